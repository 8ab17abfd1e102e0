/** A failure that the operator can fix. Its message says how, so it is shown without a stack trace. */
export class SetupError extends Error {
  override name = 'SetupError'
}
