/** A failure that whoever started the demo can fix, so it is shown without a stack trace. */
export class DemoError extends Error {}
