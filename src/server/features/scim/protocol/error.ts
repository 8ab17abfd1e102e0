/** RFC 7644 §3.12, table 9. */
export type ScimType =
  | 'invalidFilter'
  | 'invalidPath'
  | 'invalidSyntax'
  | 'invalidValue'
  | 'mutability'
  | 'noTarget'
  | 'tooMany'
  | 'uniqueness'

/** A refusal. Its message goes to the caller and to the log, so it never quotes an attribute's value. */
export class ScimError extends Error {
  override name = 'ScimError'
  readonly scimType: ScimType
  readonly status: number

  constructor(scimType: ScimType, detail: string) {
    super(detail)
    this.scimType = scimType
    this.status = scimType === 'uniqueness' ? 409 : 400
  }
}
