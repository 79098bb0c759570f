import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import kafkajs from 'kafkajs';
import { vi } from 'vitest';
import { freePort, startTethered } from '../../demo/tethered.js';
import { javaHome, javaOf } from '../../infra/run/local/toolchain/java.js';
import { mavenJars } from '../../infra/run/local/toolchain/maven.js';

const run = promisify(execFile);
const quiet = () => {};

export const kafkaJars = () => mavenJars(['org.apache.kafka:kafka_2.13:4.1.1'], quiet, { transitive: true });

/** A self-signed certificate for 127.0.0.1 and its key, as PEM texts. */
export async function aCertificate(folder: string, name: string) {
  const [cert, key] = [join(folder, `${name}.crt`), join(folder, `${name}.key`)];
  const request = 'req -x509 -newkey rsa:2048 -nodes -days 2 -addext subjectAltName=IP:127.0.0.1'.split(' ');
  await run('openssl', [...request, '-subj', `/CN=${name}`, '-out', cert, '-keyout', key]);
  return { cert: readFileSync(cert, 'utf8'), key: readFileSync(key, 'utf8') };
}

/** One KRaft node on the loopback address, with listeners for plain text, SCRAM over TLS, and client certificates. */
export async function startKafka() {
  const folder = mkdtempSync(join(tmpdir(), 'lakeplan-kafka-'));
  const ports = { plain: await freePort(), scram: await freePort(), mutual: await freePort(), raft: await freePort() };
  const [broker, client] = [await aCertificate(folder, 'broker'), await aCertificate(folder, 'client')];
  const login = { username: 'reader', password: `a'b\\c ${randomBytes(6).toString('hex')};` };
  writeFileSync(join(folder, 'broker.pem'), broker.key + broker.cert);
  const settings = {
    'process.roles': 'broker,controller',
    'node.id': 1,
    'controller.quorum.voters': `1@127.0.0.1:${ports.raft}`,
    'controller.listener.names': 'RAFT',
    'inter.broker.listener.name': 'PLAIN',
    listeners: Object.entries(ports).map(([name, port]) => `${name.toUpperCase()}://127.0.0.1:${port}`),
    'listener.security.protocol.map': 'PLAIN:PLAINTEXT,RAFT:PLAINTEXT,SCRAM:SASL_SSL,MUTUAL:SSL',
    'sasl.enabled.mechanisms': 'SCRAM-SHA-512',
    'listener.name.scram.scram-sha-512.sasl.jaas.config':
      'org.apache.kafka.common.security.scram.ScramLoginModule required;',
    'listener.name.mutual.ssl.client.auth': 'required',
    'ssl.keystore.type': 'PEM',
    'ssl.keystore.location': join(folder, 'broker.pem'),
    'ssl.truststore.type': 'PEM',
    'ssl.truststore.location': join(folder, 'client.crt'),
    'log.dirs': join(folder, 'data'),
    'log.cleaner.enable': false,
    'num.partitions': 2,
    'auto.create.topics.enable': false,
    'offsets.topic.replication.factor': 1,
    'offsets.topic.num.partitions': 1,
    'group.initial.rebalance.delay.ms': 0,
    // A busy machine must not make the only broker count as dead.
    'broker.session.timeout.ms': 120_000,
  };
  const file = join(folder, 'server.properties');
  const lines = Object.entries(settings).map(([name, value]) => `${name}=${value}\n`);
  writeFileSync(file, lines.join(''));
  const java = javaOf(await javaHome(quiet));
  const options = ['-Xmx384m', '-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', '-cp', (await kafkaJars()).join(':')];
  const user = `SCRAM-SHA-512=[name=${login.username},password="${login.password}"]`;
  const format = ['format', '-t', 'bGFrZXBsYW4tdGVzdC0wMQ', '-c', file, '--add-scram', user];
  await run(java, [...options, 'kafka.tools.StorageTool', ...format]);

  const brokers = [`127.0.0.1:${ports.plain}`];
  const kafka = new kafkajs.Kafka({ brokers, logLevel: kafkajs.logLevel.NOTHING, connectionTimeout: 30_000 });
  const admin = kafka.admin();
  const stopBroker = await startTethered({
    command: [java, ...options, 'kafka.Kafka', file],
    folder,
    stopSignal: 'KILL',
    patienceSeconds: 300,
    probe: async () => {
      await admin.connect();
      if ((await admin.describeCluster()).brokers.length === 0) throw new Error('No broker yet.');
    },
  });
  const producer = kafka.producer({ createPartitioner: kafkajs.Partitioners.DefaultPartitioner });
  await producer.connect();

  return {
    url: (listener: keyof typeof ports = 'plain') => `kafka://127.0.0.1:${ports[listener]}`,
    login,
    ca: broker.cert,
    client,
    admin,
    /** False if it exists. Waits for every partition: the producer would send again what the others had taken. */
    async create(topic: string, numPartitions: number) {
      const isNew = await admin.createTopics({ topics: [{ topic, numPartitions }], waitForLeaders: false });
      if (isNew) await vi.waitFor(() => admin.fetchTopicOffsets(topic), { timeout: 300_000 });
      return isNew;
    },
    /** Deals the messages out to the first `partitions` partitions in turn. */
    send: (topic: string, values: (string | Buffer | null)[], partitions = 1) =>
      producer.send({ topic, messages: values.map((value, index) => ({ value, partition: index % partitions })) }),
    stop: async () => {
      await Promise.all([producer.disconnect(), admin.disconnect()]);
      await stopBroker();
    },
  };
}
