/** The `acr` of a sign-in with two factors, from OpenID's Provider Authentication Policy Extension. */
export const multiFactorAcr = 'http://schemas.openid.net/pape/policies/2007/06/multi-factor'

export const STEP_UP_ERROR = 'insufficient_user_authentication'

/** What an API asks of the user's next sign-in (RFC 9470 §3). */
export interface StepUp {
  /** Any one of these will do, and the first is preferred. The list may be empty. */
  readonly acrValues: readonly string[]
  /** The sign-in may be at most this many seconds old. */
  readonly maxAge?: number | undefined
}

/** The values go into URLs and cookies, so their length is limited. */
const ACR_VALUES = /^[\x20\x21\x23-\x5b\x5d-\x7e]{0,512}$/

/** Whether this can be one word of `acr_values`, in a quoted string. */
export const isAcrValue = (value: unknown): value is string =>
  typeof value === 'string' && /^\S+$/.test(value) && ACR_VALUES.test(value)

/** IdentityServer4's apps put these in `acr_values`, though they name no class of sign-in. */
export const isAcrHint = (value: string): boolean => /^(?:idp|tenant):/.test(value)

/** The parameters have the same names in a challenge and in an authorization request (§4). */
export const stepUpParams = ({ acrValues, maxAge }: StepUp): Record<string, string> => ({
  ...(acrValues.length > 0 && { acr_values: acrValues.join(' ') }),
  ...(maxAge !== undefined && { max_age: String(maxAge) }),
})

/** Reads those parameters. A value that is malformed counts as missing. */
export function stepUpFrom(params: { get(name: string): string | null | undefined }): StepUp {
  const [acrValues, maxAge] = [params.get('acr_values') ?? '', params.get('max_age') ?? '']
  return {
    acrValues: ACR_VALUES.test(acrValues) ? acrValues.split(' ').filter(Boolean) : [],
    ...(/^\d{1,9}$/.test(maxAge) && { maxAge: Number(maxAge) }),
  }
}

/** Writes what follows the scheme's name in `WWW-Authenticate`. */
export const stepUpChallenge = (stepUp: StepUp): string =>
  Object.entries({ error: STEP_UP_ERROR, ...stepUpParams(stepUp) })
    .map(([name, value]) => `${name}="${value}"`)
    .join(', ')

/** A scheme's name, or a parameter whose value is a quoted string or a token (RFC 9110 §11.3). */
const CHALLENGE_PART = /([^\s,="]+)(?:\s*=\s*(?:"((?:[^"\\]|\\.)*)"?|([^\s,]*)))?/g

/** Finds a step-up among the challenges of a response. */
export function stepUpIn(status: number | undefined, header: string | null | undefined): StepUp | undefined {
  if (status !== 401 || !header?.includes(STEP_UP_ERROR)) return undefined
  const challenges: Map<string, string>[] = []
  for (const [, name = '', quoted, token] of header.matchAll(CHALLENGE_PART)) {
    const value = quoted?.replace(/\\(.)/g, '$1') ?? token
    if (value === undefined) challenges.push(new Map())
    else challenges.at(-1)?.set(name.toLowerCase(), value)
  }
  const found = challenges.find((params) => params.get('error') === STEP_UP_ERROR)
  return found && stepUpFrom(found)
}
