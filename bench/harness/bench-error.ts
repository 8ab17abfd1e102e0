/** Why there is no figure. It is shown without a stack trace. */
export class BenchError extends Error {}
