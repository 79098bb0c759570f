// What the coordinator and a job say to each other. The schemas are in `protocol/`.
export type { ConnectionUse, GaveWay, Grant, Order, Progress, Receipt, Task } from './protocol/order.js';

export const PROTOCOL_VERSION = 2;
