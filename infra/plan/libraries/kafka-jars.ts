/** What Spark needs to read and write Kafka, as Maven coordinates. */
export const KAFKA_JARS = [
  'org.apache.spark:spark-sql-kafka-0-10_2.12:3.5.5',
  'org.apache.spark:spark-token-provider-kafka-0-10_2.12:3.5.5',
  'org.apache.kafka:kafka-clients:3.4.1',
  'org.apache.commons:commons-pool2:2.11.1',
];

/** `kafka-clients-3.4.1.jar`. */
export function jarFileName(coordinates: string): string {
  const [, artifact, version] = coordinates.split(':');
  return `${artifact}-${version}.jar`;
}
