/** A failure that the person at the terminal can fix. It is shown as one line, with no stack. */
export class UserError extends Error {}
