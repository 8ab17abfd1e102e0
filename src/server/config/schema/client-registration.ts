import { z } from 'zod'
import { type Claims, flag, listOf, scopeName, seconds, secretText, wholeNumber } from './values.js'

const day = 86_400
const limit = (defaultValue: number) => wholeNumber(1).default(defaultValue)

const initialAccessToken = secretText.regex(
  /^[!-~]{32,}$/,
  'expected at least 32 random characters, without spaces. Make one with: openssl rand -hex 32',
)

const hostPattern = z
  .string()
  .toLowerCase()
  .regex(/^(?:\*\.)?[a-z\d-]+(?:\.[a-z\d-]+)*$/, 'expected a host such as agent.example or *.example.com')

/** Who may bring a client of their own, and what such a self-registered client may ask for. */
export const clientRegistrationSchema = z.strictObject({
  metadataDocuments: flag.default(false),
  /** If this is set, only these hosts' documents are accepted. `*.example.com` stands for its subdomains. */
  documentHosts: z.array(hostPattern).min(1, 'list a host, or leave the key out to accept all').optional(),
  dynamic: z.enum(['closed', 'open', 'token']).default('closed'),
  initialAccessTokens: listOf(initialAccessToken),
  allowedScopes: listOf(scopeName),
  organization: z.enum(['none', 'optional', 'required']).default('none'),
  accessTokenLifetime: seconds.default(600),
  refreshTokenLifetime: seconds.default(30 * day),
  refreshTokenGrace: wholeNumber(0, 3600).default(600),
  unusedLifetime: seconds.default(day),
  limits: z
    .strictObject({
      registrationsPerMinute: limit(120),
      allRegistrationsPerMinute: limit(1200),
      unapprovedClients: limit(25_000),
      approvedClients: limit(250_000),
    })
    .prefault({}),
})

export type ClientRegistration = z.output<typeof clientRegistrationSchema>

/** A client registers at the endpoint (RFC 7591), or publishes a client ID metadata document. */
export type RegistrationSource = 'registration' | 'document'

/** What a self-registered client says about itself (RFC 7591 §2), once it has been checked. None of it is verified. */
export interface ClientMetadata {
  readonly redirect_uris: readonly string[]
  readonly token_endpoint_auth_method:
    | 'none'
    | 'client_secret_basic'
    | 'client_secret_post'
    | 'private_key_jwt'
  readonly grant_types: readonly string[]
  readonly response_types: readonly string[]
  readonly application_type?: 'web' | 'native' | undefined
  readonly client_name?: string | undefined
  readonly client_uri?: string | undefined
  readonly logo_uri?: string | undefined
  readonly tos_uri?: string | undefined
  readonly policy_uri?: string | undefined
  readonly contacts?: readonly string[] | undefined
  readonly jwks?: { readonly keys: readonly Claims[] } | undefined
  readonly jwks_uri?: string | undefined
  readonly software_id?: string | undefined
  readonly software_version?: string | undefined
}

export interface SelfRegistration {
  readonly source: RegistrationSource
  readonly metadata: ClientMetadata
}
