import { jarFileName } from '../../plan/libraries/kafka-jars.js';
import { GLUE_WHEELS, suppliedJars } from '../../plan/libraries/python.js';
import type { Deployment } from '../../plan/model/index.js';
import { workspaceOf } from '../../plan/tables/lake-layout.js';
import type { Foundation } from '../shared/foundation.js';
import { literal } from '../support/text.js';

const ICEBERG_EXTENSIONS = 'org.apache.iceberg.spark.extensions.IcebergSparkSessionExtensions';

/** What Glue needs to start the job. What the job is to do comes with each run, as an order. */
export function jobArguments(deployment: Deployment, { names, assets, logs }: Foundation): Record<string, string> {
  const { plan, environment } = deployment;
  const connections = Object.values(environment.connections);
  const iceberg = plan.kind !== 'cdc' && plan.target.format === 'iceberg';
  const drivers = connections.flatMap(({ driver }) => driver?.jar ?? []);
  const jars = [...new Set(drivers), ...suppliedJars(connections).map((jar) => names.jarLocation(jarFileName(jar)))];
  const settings = [
    // Without a region S3A assumes us-east-2, which a job in a VPC may never reach.
    `spark.hadoop.fs.s3a.endpoint.region=${names.site.aws.region}`,
    // Or S3A would delete the markers of parent folders, which are not this plan's.
    'spark.hadoop.fs.s3a.directory.marker.retention=keep',
    // A second copy of a slow reader would hold a connection beyond the source's budget.
    'spark.speculation=false',
    // Spark would run a failed reader's query four times. The coordinator tries again, where that can help.
    ...(plan.kind === 'extract' ? ['spark.task.maxFailures=1'] : []),
    ...(iceberg ? [`spark.sql.extensions=${ICEBERG_EXTENSIONS}`] : []),
  ];
  return {
    '--job-language': 'python',
    '--extra-py-files': assets.library,
    '--TempDir': literal(`${workspaceOf(environment.lake, plan.name)}/glue/`),
    '--custom-logGroup-prefix': logs.jobPrefix,
    '--custom-logStream-prefix': names.job(plan.name),
    // Glue takes the key once; further settings are chained inside its value.
    '--conf': settings.join(' --conf '),
    ...(environment.aws?.stackTraces && { '--stack-traces': 'true' }),
    ...(plan.kind !== 'cdc' && {
      '--additional-python-modules': literal(GLUE_WHEELS.map((wheel) => names.wheelLocation(wheel)).join(',')),
      // A job in a private subnet reaches no package index.
      '--python-modules-installer-option': '--no-index --no-deps',
    }),
    ...(iceberg && { '--datalake-formats': 'iceberg' }),
    ...(jars.length > 0 && { '--extra-jars': literal(jars.join(',')) }),
    ...(drivers.length > 0 && { '--user-jars-first': 'true' }),
  };
}
