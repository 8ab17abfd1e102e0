import { z } from 'zod'
import { isPlainObject } from '../../config/problems/draft.js'
import { redirectFault } from '../../config/rules/client-uris.js'
import type { ClientMetadata } from '../../config/schema/client-registration.js'
import { claims } from '../../config/schema/values.js'
import { OAuthError } from '../../core/oauth-error.js'
import { cleanText } from '../../core/typed-text.js'

/** This bounds the JSON that is kept, which leaves out the members that we ignore. */
const mostCharacters = 10_000

const authMethods = ['none', 'client_secret_basic', 'client_secret_post', 'private_key_jwt'] as const
const loopbackHosts = ['localhost', '127.0.0.1', '[::1]']

/** These schemes belong to no app, or can start any program. An admin's own client may still use them. */
const systemSchemes = /^(?:urn|sms|smb|jar|intent|filesystem|chrome|search-ms|ms-msdt|ms-officecmd):$/

const stringOf = (longest: number) =>
  z.string('must be a string').max(longest, `must have at most ${longest} characters`)

const listOf = <Item extends z.ZodType>(item: Item, most: number) =>
  z.array(item, 'must be a list').max(most, `must have at most ${most} entries`)

/** It is one line, because it reaches pages and terminals. */
const label = z
  .string('must be a string')
  .transform((given) => cleanText(given.replace(/[\p{Cc}\p{Cs}]+/gu, ' ')))
  .pipe(stringOf(200))

const uriWithout = (faultOf: (uri: string) => string | undefined) =>
  stringOf(2048).superRefine((given, context) => {
    const fault = faultOf(given)
    if (fault) context.addIssue(fault)
  })

/** RFC 7591 §5 allows https, http on this machine, or an app's own scheme, whatever the `application_type`. */
function destinationFault(uri: string): string | undefined {
  const fault = redirectFault(uri)
  if (fault) return fault
  const { protocol, hostname, username, password } = new URL(uri)
  if (systemSchemes.test(protocol))
    return "has a scheme that is not safe to redirect to. Use https or the app's own"
  // Parsers and readers disagree about the host of such a URI.
  if (username || password || uri.includes('\\'))
    return 'must not have a user name, a password or a backslash'
  return protocol === 'http:' && !loopbackHosts.includes(hostname)
    ? 'must use https, unless it is on loopback'
    : undefined
}

const isWebUrl = (uri: string) => /^https?:\/\/[^\s\p{C}]+$/iu.test(uri) && URL.canParse(uri)

/** Nothing depends on a link, so one that is no web URL is dropped, and the client is kept. */
const link = stringOf(2048).transform((given) => (isWebUrl(given) ? given : undefined))

/** A value that we do not offer is dropped, and the client is kept (RFC 7591 §3.2.1). */
const among = (needed: string, ...others: string[]) =>
  z
    .array(z.string('must be a string'), 'must be a list')
    .default([needed])
    .transform((given) => [needed, ...others].filter((name) => given.includes(name)))
    .refine(
      (kept) => kept.includes(needed),
      `must include ${needed}, because a user must approve this client`,
    )

const publicKey = claims.refine(
  (jwk) => !('d' in jwk || 'k' in jwk),
  'is a private key. Give the public half',
)

/**
 * Unknown members are ignored (RFC 7591 §2), and so is a software statement (§3.1.1). So is `scope`, because a client asks
 * for more at a step-up. The first fault is the one reported, and a client without a user has no redirect URIs either.
 */
const metadataSchema = z
  .object({
    grant_types: among('authorization_code', 'refresh_token'),
    response_types: among('code'),
    redirect_uris: z
      .array(uriWithout(destinationFault), 'must be a list of at least one URI')
      .max(20, 'must have at most 20 entries')
      .overwrite((given) => [...new Set(given)]),
    token_endpoint_auth_method: z
      .enum(authMethods, `must be one of ${authMethods.join(', ')}`)
      .default('client_secret_basic'),
    application_type: z.enum(['web', 'native']).optional().catch(undefined),
    client_name: label.optional(),
    client_uri: link.optional(),
    logo_uri: link.optional(),
    tos_uri: link.optional(),
    policy_uri: link.optional(),
    contacts: z.preprocess((given) => [given].flat(), listOf(label, 10)).optional(),
    jwks: z.object({ keys: listOf(publicKey, 10) }, 'must be a JWK set').optional(),
    jwks_uri: uriWithout((uri) =>
      isWebUrl(uri) ? destinationFault(uri) : 'must be an https URL',
    ).optional(),
    software_id: label.optional(),
    software_version: label.optional(),
  })
  .superRefine(({ token_endpoint_auth_method: method, jwks, jwks_uri }, context) => {
    if (jwks && jwks_uri) context.addIssue('must not have both jwks and jwks_uri')
    if (method === 'private_key_jwt' && !jwks?.keys.length && !jwks_uri)
      context.addIssue('needs jwks or jwks_uri for private_key_jwt')
  })

/** Clients write a member that they lack as null, as an empty string or as an empty list. */
const isBlank = (value: unknown) =>
  value === undefined || value === null || value === '' || (Array.isArray(value) && value.length === 0)

const withoutBlanks = <Members extends object>(members: Members) =>
  Object.fromEntries(Object.entries(members).filter(([, value]) => !isBlank(value))) as Members

export const invalidMetadata = (description: string) => new OAuthError('invalid_client_metadata', description)

/** Checks what a client says about itself. It throws the error that RFC 7591 §3.2.2 names. */
export function readClientMetadata(given: unknown): ClientMetadata {
  if (!isPlainObject(given)) throw invalidMetadata('the metadata must be a JSON object')
  const { data, error } = metadataSchema.safeParse(withoutBlanks(given))
  if (error) {
    const { path = [], message = '' } = error.issues[0] ?? {}
    const code = path[0] === 'redirect_uris' ? 'invalid_redirect_uri' : 'invalid_client_metadata'
    throw new OAuthError(code, `${path.slice(0, 3).join('.') || 'the metadata'} ${message}`)
  }
  if (JSON.stringify(data).length > mostCharacters)
    throw invalidMetadata(`the metadata must have at most ${mostCharacters} characters`)
  return withoutBlanks(data)
}

/** Returns undefined for stored metadata that is damaged, or that breaks a rule of this version. */
export function storedMetadata(text: string): ClientMetadata | undefined {
  try {
    return readClientMetadata(JSON.parse(text))
  } catch {
    return undefined
  }
}
