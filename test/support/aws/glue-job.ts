import { execFile } from 'node:child_process';
import { basename, delimiter, dirname, join } from 'node:path';
import { GetJobCommand, GlueClient } from '@aws-sdk/client-glue';
import { GetObjectCommand, S3Client } from '@aws-sdk/client-s3';
import { driverFor } from '../../../infra/plan/drivers.js';
import { LIBRARIES } from '../../../infra/run/local/toolchain/libraries.js';
import { mavenJars } from '../../../infra/run/local/toolchain/maven.js';
import { sparkCommand } from '../../../infra/run/local/toolchain/spark.js';
import { aFolder, writeFiles } from '../repository.js';
import { awsError } from './front.js';

/** What Glue itself sets up: a cluster, and S3 behind `s3://`. */
function clusterSettings(endpoint: string) {
  return [
    'spark.master=local[4]',
    'spark.ui.enabled=false',
    'spark.sql.shuffle.partitions=4',
    'spark.hadoop.fs.s3.impl=org.apache.hadoop.fs.s3a.S3AFileSystem',
    'spark.hadoop.fs.s3a.aws.credentials.provider=com.amazonaws.auth.EnvironmentVariableCredentialsProvider',
    `spark.hadoop.fs.s3a.endpoint=${endpoint}`,
    'spark.hadoop.fs.s3a.path.style.access=true',
  ];
}

/** Does what `glue:startJobRun.sync` does: runs the uploaded script on Spark, as the job's role and with its arguments. */
export async function runGlueJob(moto, front, { JobName, Arguments }, logs: string[] = []) {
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
  // Glue installs them before the script starts. Here the same versions are installed already.
  await Promise.all((args['--additional-python-modules']?.split(',') ?? []).map(download));
  const jars = [
    ...(await mavenJars(LIBRARIES.s3, () => {})),
    ...(await mavenJars([driverFor('jdbc:postgresql:').maven], () => {})),
  ];
  const spark = await sparkCommand(jars, () => {});
  const settings = [...clusterSettings(env.AWS_ENDPOINT_URL), args['--conf']].join(' --conf ');
  const variables = {
    PYTHONPATH: [...libraries, dirname(spark.env.SPARK_HOME)].join(delimiter),
    PYSPARK_SUBMIT_ARGS: `--conf ${settings} pyspark-shell`,
  };
  const options = { cwd: folder, env: { ...spark.env, ...env, ...variables }, maxBuffer: 2 ** 26 };
  return new Promise((resolve, reject) => {
    execFile(spark.file, [script, ...Object.entries(args).flat()], options, (error, _output, errors) => {
      logs.push(errors);
      if (process.env.LAKEPLAN_DEBUG) console.error(errors);
      const run = { Id: 'jr_1', JobRunState: error ? 'FAILED' : 'SUCCEEDED', ErrorMessage: errors.slice(-600) };
      if (error) reject(awsError('States.TaskFailed', JSON.stringify(run)));
      else resolve(run);
    });
  });
}
