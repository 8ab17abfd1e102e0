/** A failure that the operator can fix. Its message says what and how, so no stack trace need be shown. */
export class SetupError extends Error {
  override name = 'SetupError'
}
