import { isPlainObject } from '../problems/draft.js'
import { type Client, clientSchema } from '../schema/client.js'
import { flag } from '../schema/values.js'
import { longestCodeLifetime } from './general.js'
import { isFapi } from './requirement.js'

type Document = Readonly<Record<string, unknown>>

const hasProfile = (given: unknown): given is Document => isPlainObject(given) && isFapi(given)

const namesCertificate = (secret: unknown) =>
  isPlainObject(secret) && (secret.thumbprint || secret.subjectName)

/** The settings whose default differs under the profile. */
function defaultsFor({ requireDPoP, certificateBoundAccessTokens, clientSecrets }: Document) {
  // A client that authenticates by certificate has its tokens bound to that. Any other uses DPoP.
  const byCertificate =
    flag.safeParse(certificateBoundAccessTokens).data ??
    (flag.safeParse(requireDPoP).data !== true && [clientSecrets].flat().some(namesCertificate))
  return {
    certificateBoundAccessTokens: byCertificate,
    requireDPoP: !byCertificate,
    requirePushedAuthorization: true,
    authorizationCodeLifetime: longestCodeLifetime,
    refreshTokenUsage: 'reUse',
    // §5.3.2.2 item 13: the user should learn who asks for what.
    requireConsent: true,
  } satisfies Partial<Client>
}

/** Fills in the profile's defaults, before the schema fills in the ordinary ones. Other clients pass unchanged. */
export function withFapiDefaults(given: unknown): unknown {
  if (!hasProfile(given)) return given
  const redirects = Array.isArray(given.redirectUris) && given.redirectUris.length > 0
  return {
    allowedGrantTypes: [redirects ? 'authorization_code' : 'client_credentials'],
    ...defaultsFor(given),
    ...Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined)),
  }
}

/**
 * A stored client has its defaults filled in, and a form sends them all back. So when the profile is switched on, a
 * setting that had the ordinary default and is not being changed is left out, and takes the profile's. Switching the
 * profile off changes no setting, so that nothing gets weaker by itself.
 */
export function withoutOrdinaryDefaults(before: Client, edited: unknown): unknown {
  if (isFapi(before) || !hasProfile(edited)) return edited
  const keys = Object.keys(defaultsFor(edited)) as (keyof ReturnType<typeof defaultsFor>)[]
  const untouched = keys.filter((key) => {
    const schema = clientSchema.shape[key]
    return before[key] === schema.parse(undefined) && before[key] === schema.safeParse(edited[key]).data
  })
  return { ...edited, ...Object.fromEntries(untouched.map((key) => [key, undefined])) }
}
