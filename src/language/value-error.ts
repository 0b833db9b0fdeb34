/** The data does not fit what the workflow asks of it. Trying again would not help. */
export class ValueError extends Error {}
