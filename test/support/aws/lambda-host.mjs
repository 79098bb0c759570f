// Runs a Lambda handler for its parent process, on a clock that the parent can put forward.
const RealDate = Date;
let ahead = 0;
globalThis.Date = class extends RealDate {
  constructor(...parts) {
    super(...(parts.length > 0 ? parts : [RealDate.now() + ahead]));
  }
  static now() {
    return RealDate.now() + ahead;
  }
  static [Symbol.hasInstance](value) {
    return value instanceof RealDate;
  }
};

const [file, name] = process.argv.slice(2);
const loading = import(file);
process.on('message', async ({ id, event, clockAhead }) => {
  ahead = clockAhead;
  try {
    process.send({ id, payload: await (await loading)[name](event) });
  } catch (error) {
    process.send({ id, error: { name: error.name, message: error.stack } });
  }
});
process.on('disconnect', () => process.exit());
