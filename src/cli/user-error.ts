/** A failure that the person at the terminal can fix. It is shown as one line, with no stack. */
export class UserError extends Error {}

/** A mistake in the command line itself, which has an exit code of its own. */
export class UsageError extends UserError {}
