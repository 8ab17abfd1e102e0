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

export const clientRegistrationSchema = z.strictObject({
  /** Accepts a client whose id is the URL of its metadata document. */
  metadataDocuments: flag.default(false),
  /**
   * If this is set, only these hosts' documents are accepted. `*.example.com` stands for that domain's
   * subdomains.
   */
  documentHosts: z.array(hostPattern).min(1, 'list a host, or leave the key out to accept all').optional(),
  /**
   * Says who may register a client at `/connect/register` (RFC 7591): nobody, anyone, or with `token` only those
   * who have an initial access token.
   */
  dynamic: z.enum(['closed', 'open', 'token']).default('closed'),
  /**
   * These initial access tokens are accepted beside those that an admin creates. Each has at least 32 characters.
   */
  initialAccessTokens: listOf(initialAccessToken),
  /**
   * Self-registered clients may ask for these scopes. You must list one once `metadataDocuments` or `dynamic` is
   * on. The scopes of the server's own APIs are refused.
   */
  allowedScopes: listOf(scopeName),
  /** Says whether these clients act in one of the user's organizations, as `clients[].organization` does. */
  organization: z.enum(['none', 'optional', 'required']).default('none'),
  /** Their access tokens last this many seconds. */
  accessTokenLifetime: seconds.default(600),
  /** Their refresh tokens last this many seconds unused. Each refresh starts the time again. */
  refreshTokenLifetime: seconds.default(30 * day),
  /** A refresh token still works for this many seconds after its first use. A grant has at most 100 unused ones. */
  refreshTokenGrace: wholeNumber(0, 3600).default(600),
  /** A registration ends after this many seconds if no user has approved it. */
  unusedLifetime: seconds.default(day),
  /** These limits keep strangers from filling the database. */
  limits: z
    .strictObject({
      /**
       * One IP address, or one IPv6 /64, may register or update this many clients in a minute, on all nodes
       * together. Past that, it gets 429.
       */
      registrationsPerMinute: limit(120),
      /**
       * All addresses together may register this many clients in a minute without a token. Each initial access
       * token has as many for itself.
       */
      allRegistrationsPerMinute: limit(1200),
      /** This many clients may wait for their first approval. Past that, the oldest are deleted. */
      unapprovedClients: limit(25_000),
      /**
       * This many approved clients are kept. From 90% of it, idle ones that have no grant are deleted. When it is
       * reached, registrations get 503.
       */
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
