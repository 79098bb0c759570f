import { execFile } from 'node:child_process';
import { symlinkSync } from 'node:fs';
import { basename, delimiter, dirname, join } from 'node:path';
import { GetJobCommand, GlueClient } from '@aws-sdk/client-glue';
import { GetObjectCommand, S3Client } from '@aws-sdk/client-s3';
import { driverFor } from '../../../infra/plan/libraries/drivers.js';
import { LIBRARIES } from '../../../infra/run/local/toolchain/libraries.js';
import { mavenJars } from '../../../infra/run/local/toolchain/maven.js';
import { sparkCommand } from '../../../infra/run/local/toolchain/spark.js';
import { aFolder, writeFiles } from '../repository.js';
import { awsError } from './front.js';
import { gluePython, installedWheels } from './glue-python.js';

/** What Glue itself sets up: a cluster, and S3 behind `s3://`. */
function clusterSettings(endpoint: string, hasExecutors: boolean) {
  return [
    `spark.master=${hasExecutors ? 'local-cluster[1,4,1024]' : 'local[4]'}`,
    'spark.executor.extraJavaOptions=-XX:TieredStopAtLevel=1',
    'spark.ui.enabled=false',
    'spark.sql.shuffle.partitions=4',
    'spark.hadoop.fs.s3.impl=org.apache.hadoop.fs.s3a.S3AFileSystem',
    'spark.hadoop.fs.s3a.aws.credentials.provider=com.amazonaws.auth.EnvironmentVariableCredentialsProvider',
    `spark.hadoop.fs.s3a.endpoint=${endpoint}`,
    'spark.hadoop.fs.s3a.path.style.access=true',
  ];
}

/** Executors write their logs under Spark's home, so they get one of their own. */
function aSparkHome(original: string) {
  const home = aFolder();
  for (const name of ['bin', 'jars', 'python']) symlinkSync(join(original, name), join(home, name));
  return { SPARK_HOME: home, SPARK_SCALA_VERSION: '2.12' };
}

/** Does what `glue:startJobRun.sync` does: runs the uploaded script on Spark, as the job's role and with its arguments. */
export async function runGlueJob(
  moto,
  front,
  { JobName, Arguments },
  logs: string[] = [],
  { hasExecutors = false, isFork = false } = {},
) {
  const { Job: job } = await new GlueClient(moto.config).send(new GetJobCommand({ JobName }));
  const env = front.envAs(basename(job.Role));
  const args = { ...job.DefaultArguments, ...Arguments, '--JOB_NAME': JobName, '--JOB_RUN_ID': 'jr_1' };
  const folder = aFolder();
  const s3 = new S3Client({
    ...moto.config,
    endpoint: env.AWS_ENDPOINT_URL,
    credentials: { accessKeyId: env.AWS_ACCESS_KEY_ID, secretAccessKey: 'testing' },
  });
  const download = async (location: string) => {
    const [Bucket, ...key] = location.slice('s3://'.length).split('/');
    const { Body } = await s3.send(new GetObjectCommand({ Bucket, Key: key.join('/') }));
    return join(writeFiles(folder, { [key.at(-1)]: await Body.transformToByteArray() }), key.at(-1));
  };
  const script = await download(job.Command.ScriptLocation);
  const libraries = await Promise.all(args['--extra-py-files'].split(',').map(download));
  const wheels = await Promise.all((args['--additional-python-modules']?.split(',') ?? []).map(download));
  const jars = [
    ...(await mavenJars(LIBRARIES.s3, () => {})),
    ...(await Promise.all((args['--extra-jars']?.split(',') ?? []).map(download))),
    // Without Glue's own driver, a job that brings one can succeed only through that.
    ...(args['--user-jars-first'] ? [] : await mavenJars([driverFor('jdbc:postgresql:').maven], () => {})),
    ...(args['--datalake-formats'] ? await mavenJars(LIBRARIES.iceberg, () => {}) : []),
    ...(args['--datalake-formats'] ? await mavenJars(LIBRARIES.icebergOnS3, () => {}) : []),
  ];
  const spark = await sparkCommand(jars, () => {});
  const python = await gluePython();
  const modules = await installedWheels(wheels, args['--python-modules-installer-option']);
  const settings = [...clusterSettings(env.AWS_ENDPOINT_URL, hasExecutors), args['--conf']].join(' --conf ');
  const variables = {
    PYTHONPATH: [...libraries, ...modules, dirname(spark.env.SPARK_HOME)].join(delimiter),
    PYSPARK_PYTHON: python,
    PYSPARK_SUBMIT_ARGS: `--conf ${settings} pyspark-shell`,
    ...(hasExecutors && aSparkHome(spark.env.SPARK_HOME)),
  };
  const options = { cwd: folder, env: { ...spark.env, ...env, ...variables }, maxBuffer: 2 ** 26 };
  const command = [...(isFork ? ['-B', join(import.meta.dirname, 'as_a_fork.py')] : []), script];
  return new Promise((resolve, reject) => {
    execFile(python, [...command, ...Object.entries(args).flat()], options, (error, _output, errors) => {
      logs.push(errors);
      if (process.env.LAKEPLAN_DEBUG) console.error(errors);
      const run = { Id: 'jr_1', JobRunState: error ? 'FAILED' : 'SUCCEEDED', ErrorMessage: errors.slice(-600) };
      if (error) reject(awsError('States.TaskFailed', JSON.stringify(run)));
      else resolve(run);
    });
  });
}
