/** A fault that the user can put right. It is printed as its message and its fix, never as a stack trace. */
export class UserError extends Error {
  /** @param message what is wrong, and where. @param fix what to do about it. */
  constructor(
    message: string,
    readonly fix?: string,
  ) {
    super(message);
  }
}

/** The command line itself is wrong: exit code 2. */
export class UsageError extends UserError {}

/** Any thrown value as text for a person, with the fix where there is one. */
export function explain(error: unknown): string {
  if (error instanceof UserError && error.fix) return `${error.message} ${error.fix}`;
  return error instanceof Error ? error.message : String(error);
}

/** The `code` of a Node system error, such as ENOENT. */
export function errorCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}
