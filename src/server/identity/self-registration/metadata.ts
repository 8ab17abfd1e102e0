import { z } from 'zod'
import { redirectFault } from '../../config/rules/client-uris.js'
import type { ClientMetadata } from '../../config/schema/client-registration.js'
import { claims } from '../../config/schema/values.js'
import { OAuthError } from '../../core/oauth-error.js'

const grantTypes = ['authorization_code', 'refresh_token']
const loopbackHosts = ['localhost', '127.0.0.1', '[::1]']

const shortText = z.string().max(200)
const uri = z.string().max(2048)

const redirectUri = uri.superRefine((given, context) => {
  const fault = redirectFault(given) ?? plainHttpFault(new URL(given))
  if (fault) context.addIssue(fault)
})

const plainHttpFault = ({ protocol, hostname }: URL) =>
  protocol === 'http:' && !loopbackHosts.includes(hostname)
    ? 'must use https, unless it is on loopback'
    : undefined

/** A value that we do not offer is dropped, and the client is kept (RFC 7591 §3.2.1). */
const among = (offered: readonly string[], needed: string) =>
  z
    .array(z.string())
    .default([needed])
    .transform((given) => offered.filter((name) => given.includes(name)))
    .refine((kept) => kept.includes(needed), `must include ${needed}`)

/** Unknown members are ignored (RFC 7591 §2). So is `scope`, because a client asks for more at a step-up. */
const metadataSchema = z.object({
  redirect_uris: z.array(redirectUri).min(1).max(20),
  token_endpoint_auth_method: z
    .enum(['none', 'client_secret_basic', 'client_secret_post', 'private_key_jwt'])
    .default('client_secret_basic'),
  grant_types: among(grantTypes, 'authorization_code'),
  response_types: among(['code'], 'code'),
  application_type: z.enum(['web', 'native']).optional(),
  client_name: shortText.optional(),
  client_uri: uri.optional(),
  logo_uri: uri.optional(),
  tos_uri: uri.optional(),
  policy_uri: uri.optional(),
  contacts: z.array(shortText).max(10).optional(),
  jwks: z.object({ keys: z.array(claims).max(10) }).optional(),
  jwks_uri: uri.optional(),
  software_id: shortText.optional(),
  software_version: shortText.optional(),
})

/** Checks what a client says about itself. It throws the error that RFC 7591 §3.2.2 names. */
export function readClientMetadata(given: unknown): ClientMetadata {
  const { data, error } = metadataSchema.safeParse(given)
  if (data) return data
  const { path = [], message = '' } = error.issues[0] ?? {}
  const code = path[0] === 'redirect_uris' ? 'invalid_redirect_uri' : 'invalid_client_metadata'
  throw new OAuthError(code, `${path.join('.') || 'the metadata'}: ${message}`)
}

/** Returns undefined for stored metadata that is damaged, or that breaks a rule of this version. */
export function storedMetadata(text: string): ClientMetadata | undefined {
  try {
    return readClientMetadata(JSON.parse(text))
  } catch {
    return undefined
  }
}
