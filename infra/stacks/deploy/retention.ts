export const RETENTION_FILE = 'retention.tf.json';
