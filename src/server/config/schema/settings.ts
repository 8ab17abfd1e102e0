import { z } from 'zod'
import type { EventsHook } from '../../core/audit-event.js'
import type { LogDestination } from '../../core/log.js'
import { accountsSchema, roleSchema, seededUserSchema } from './accounts.js'
import { aspNetCookiesSchema } from './aspnet-cookies.js'
import { clientSchema } from './client.js'
import { clientRegistrationSchema } from './client-registration.js'
import { databaseOptionsSchema } from './database.js'
import { gatewaySchema } from './gateway.js'
import { type BeforeRegistrationHook, type ExtensionGrant, hook, type ProfileHook } from './hooks.js'
import { languagesSchema } from './languages.js'
import { mailSchema } from './mail.js'
import { meshSchema } from './mesh.js'
import { metricsSchema } from './metrics.js'
import {
  organizationOptionsSchema,
  organizationRoleSchema,
  seededOrganizationSchema,
} from './organizations.js'
import { outboundSchema } from './outbound.js'
import { brandingSchema, pagesSchema } from './pages.js'
import { providerSchema } from './providers.js'
import { apiResourceSchema, apiScopeSchema, identityResourceSchema } from './resources.js'
import { userStoreSchema } from './user-store.js'
import {
  exactName,
  flag,
  listOf,
  seconds,
  secretText,
  signingAlgorithm,
  text,
  webUrl,
  wholeNumber,
} from './values.js'
import { webhookSchema } from './webhooks.js'

const day = 86_400
const limit = (defaultValue: number) => wholeNumber(1).default(defaultValue)

export const configSchema = z.strictObject({
  /**
   * This is the server's public URL, which clients and APIs compare as text. It may have a path, but no query,
   * fragment or credentials. It is the only key that every config needs.
   */
  issuer: webUrl,
  /**
   * Allows plain `http` beyond loopback, for the issuer and for the URLs of providers, webhooks and workloads'
   * keys. Passwords and tokens then cross the network in the clear.
   */
  allowHttp: flag.default(false),
  /**
   * Sets where a standalone server listens. A server that is configured by environment variables alone also reads
   * `PORT`, and listens on all addresses unless its issuer is on loopback.
   */
  listen: z
    .strictObject({
      /** The server listens on this IP address, or on loopback by default. Use `0.0.0.0` in a container. */
      host: text.optional(),
      /** The server listens on this port, or on the issuer's by default. */
      port: wholeNumber(0, 65_535).optional(),
    })
    .prefault({}),
  /** Makes the server serve HTTPS itself, which needs an `https` issuer. Leave it out if a proxy ends TLS. */
  tls: z
    .strictObject({
      /** The server reads its certificate chain from this PEM file. */
      cert: text,
      /** The server reads the certificate's private key from this PEM file. */
      key: text,
    })
    .optional(),
  /**
   * Accepts client certificates (RFC 8705), to authenticate clients and to bind tokens. It needs either `tls` or
   * `mutualTls.header`. With `{}`, the server asks for a certificate on its main port.
   */
  mutualTls: z
    .strictObject({
      /**
       * The CAs in this PEM file are trusted to issue certificates for a `subjectName` secret. They must issue them
       * directly, and no CRL or OCSP is checked.
       */
      ca: text.optional(),
      /** The server asks for certificates on this port only, so that browsers are never asked. It needs `tls`. */
      port: wholeNumber(1, 65_535).optional(),
      /**
       * A proxy in `trustProxy` forwards the client's certificate in this header. It may be PEM, percent-encoded
       * PEM or base64. The proxy must overwrite the header on every request.
       */
      header: text
        .regex(/^[\w-]+$/, 'expected the name of a header')
        .toLowerCase()
        .optional(),
      /**
       * Clients reach the `/connect/mtls/` endpoints at this origin. The default is the issuer's host, on
       * `mutualTls.port` if that is set.
       */
      origin: text
        .regex(/^https:\/\/[\w.:[\]-]+$/, 'expected an origin such as https://mtls.example.com')
        .optional(),
    })
    .optional(),
  /**
   * Lists the IP addresses or ranges of your proxies, such as `10.0.0.0/8`. The server believes forwarding
   * headers only from these.
   */
  trustProxy: listOf(text),
  /**
   * The server keeps its data in this SQLite file, or in the PostgreSQL database at this `postgres://` URL.
   *
   * Before Node 22.13, which has SQLite built in, postern uses `@photostructure/sqlite`. Its binaries come in that
   * package, so nothing is compiled and no install script has to run.
   */
  database: secretText.default('./data/postern.db'),
  /** These keys tune how the server uses PostgreSQL. */
  databaseOptions: databaseOptionsSchema.prefault({}),
  /**
   * This key encrypts the signing keys and the other secrets that the database holds. It is 32 bytes in base64.
   * Without it the server reads `POSTERN_MASTER_KEY`, or else, with SQLite, generates a file beside the database.
   */
  masterKey: secretText.optional(),

  /** The server makes the keys that sign its tokens, and replaces them on this schedule. */
  signing: z
    .strictObject({
      /**
       * Tokens are signed with this algorithm, unless a client or an API asks for another. .NET apps refuse
       * `EdDSA` with IDX10500, because Microsoft.IdentityModel loads no such key.
       */
      algorithm: signingAlgorithm.default('RS256'),
      /** A key signs for this many seconds, and then the next one takes over. */
      rotateAfter: seconds.default(90 * day),
      /** A new key is published this many seconds before it signs. It must be less than `rotateAfter`. */
      publishAhead: seconds.default(2 * day),
      /**
       * A key stays published for at least this many seconds after it stops signing, and longer if its tokens are
       * still valid.
       */
      keepRetired: wholeNumber(0).default(14 * day),
    })
    .prefault({}),
  /** These keys apply to the tokens of all clients. Lifetimes are set on each client. */
  tokens: z
    .strictObject({
      /**
       * Tokens and discovery give this name as the issuer, so that a new server can keep an old one's `iss`. It has
       * at most 200 characters. `issuer` stays the public URL, and is the default. A client assertion or a request
       * object may have either as its audience. Once the name is changed or removed, this server refuses the JWTs
       * that have it, ID token hints included.
       */
      issuerName: exactName.max(200).optional(),
      /** An access token's `scope` claim is a list, as in IdentityServer4, or one `string`, as in RFC 9068. */
      scopeFormat: z.enum(['array', 'string']).default('array'),
      /** A client whose Basic header fails gets this HTTP status. Older .NET clients expect 400. */
      invalidClientStatus: wholeNumber(400, 401).default(401),
      /** Adds `{issuer}/resources` to the `aud` of access tokens. */
      emitStaticAudienceClaim: flag.default(false),
      /** The server allows this many seconds of leeway when it checks times that others have set. */
      clockTolerance: wholeNumber(0, 300).default(60),
      /**
       * Demands a nonce from this server in every DPoP proof (RFC 9449 §8). A nonce lasts two to three minutes, on
       * every node and across restarts. Each response brings the next one in `DPoP-Nonce`. A refusal spends
       * nothing, not even a client assertion.
       */
      dpopNonces: flag.default(false),
    })
    .prefault({}),
  /** A client can push its authorize request to the server before it sends the browser there (RFC 9126). */
  pushedAuthorization: z
    .strictObject({
      /**
       * Lists the endpoint in discovery. Set it to `false` to keep .NET apps from using it. The endpoint still
       * answers, and a running .NET app keeps the old discovery document for hours.
       */
      advertise: flag.default(true),
    })
    .prefault({}),

  /**
   * An identity resource is a scope that gives an app claims about its user. `openid`, `profile`, `email`,
   * `phone` and `address` are built in, and you may redefine them. `offline_access` is built in, and cannot be
   * redefined.
   */
  identityResources: listOf(identityResourceSchema),
  /**
   * An API scope is a permission that a client can ask for in an access token. `IdentityServerApi`,
   * `postern.admin` and `postern.users.read` are built in, and you may redefine them.
   */
  apiScopes: listOf(apiScopeSchema),
  /**
   * An API resource is an API that accepts this server's access tokens. A token that has one of the API's scopes
   * names the API in its audience.
   */
  apiResources: listOf(apiResourceSchema),
  /**
   * A client is an app or a service that asks for tokens. Its keys are the properties of IdentityServer4's
   * `Client`, in camelCase and with the defaults of version 4.
   *
   * With `securityProfile: fapi2`, some defaults change, as that key describes.
   */
  clients: listOf(clientSchema),
  /**
   * Lets apps, such as MCP clients, become clients without an admin. These keys say who may do that, and what
   * such a self-registered client may ask for. Without this section, only an admin can add a client.
   */
  clientRegistration: clientRegistrationSchema.optional(),
  /**
   * A role can give its members claims and other roles.
   *
   * The built-in role `postern.admin` runs the server. You may list it in a user's `roles`. It is refused in a
   * scope's `roles`, in `defaultRoles`, in `includes` and in any `role` claim. In those places the help desk's
   * role `postern.support` is accepted, but granted to nobody.
   */
  roles: listOf(roleSchema),
  /**
   * The server creates each of these users once, so later edits here do not change the account. No two users may
   * share a username or an email address, in any letter case.
   */
  users: listOf(seededUserSchema),
  /** These keys say how people get an account, and how they sign in and stay signed in. */
  accounts: accountsSchema.prefault({}),
  /**
   * The server creates each of these organizations once, so later edits here change nothing.
   *
   * Organizations are off until the config has `organizations`, `organizationRoles` or `organizationOptions`, or
   * a client sets `organization` or `organizationId`.
   */
  organizations: z.array(seededOrganizationSchema).optional(),
  /**
   * Members of an organization can hold these roles in it. The role `owner` is built in, and you list it only to
   * give it permissions.
   */
  organizationRoles: z.array(organizationRoleSchema).optional(),
  /** These keys apply to all organizations. */
  organizationOptions: organizationOptionsSchema.optional(),
  /**
   * The server mails links for registration, invitations and password resets, and notices of changes to an account.
   *
   * A node sends 4 mails at a time to one domain and 40 in all, and waits 60 seconds for a reply. A mail is dropped
   * if the reply's enhanced status code blames the recipient (`5.1.1` to `5.1.4`, `5.1.6`, `5.1.10`, `5.2.1` to
   * `5.2.3`) or the message (`5.3.4`, `5.6.x`). So is one whose recipient or message gets a reply of 550 or above
   * with no such code, or with `5.0.0`. Any other failure is tried again.
   */
  mail: mailSchema.prefault({}),
  /**
   * Each provider is a way to sign in with an account from elsewhere, such as Google, a SAML identity provider or
   * an LDAP directory.
   */
  providers: listOf(providerSchema),
  /**
   * Keeps browsers signed in after a move from IdentityServer4, by turning the old server's cookie into a
   * session.
   */
  aspNetCookies: aspNetCookiesSchema.optional(),
  /** The server posts audit events to each of these endpoints, signed as Standard Webhooks describes. */
  webhooks: listOf(webhookSchema),
  /**
   * A URL that an organization's owner or a self-registered client supplies must use https and lead to a public
   * address. These keys make exceptions. URLs in the config itself may be private.
   */
  outbound: outboundSchema.prefault({}),
  /** These keys set the look of the server's pages. Their files are read once, at start-up. */
  branding: brandingSchema.prefault({}),
  /**
   * Maps a language's tag, such as `fr` or `pt-BR`, to a JSON file that adds that language or changes its texts.
   * English and German are built in. There can be 200 languages, with 1 MB in a file and 2,000 characters in a
   * text. A file can be UTF-8 or UTF-16, and can have comments and trailing commas. One that is missing, is no JSON
   * object or gives a key twice stops the start.
   */
  languages: languagesSchema.default({}),
  /**
   * Lets nginx, Caddy, Traefik or Envoy ask `/gateway/check` whether a request may pass. The check answers only
   * the addresses in `trustProxy`.
   */
  gateway: gatewaySchema.optional(),
  /** Describes where your clients and APIs run, for `postern export`. The server itself does not read it. */
  mesh: meshSchema.prefault({}),
  /** Serves Prometheus metrics at `/metrics`. It needs `token`, `listen` or both. */
  metrics: metricsSchema.optional(),

  /** The audit trail records sign-ins, refusals and changes in the database. */
  audit: z
    .strictObject({
      /** The trail keeps an event for this many seconds. */
      retention: seconds.default(365 * day),
      /**
       * Each node records this many failures of each type in a minute, and a tenth as many from one IP address.
       * One event sums up the rest.
       */
      failuresPerMinute: limit(600),
      /** The database keeps this many events of each type of failure. */
      maxFailures: limit(50_000),
    })
    .prefault({}),
  /**
   * These limits bound the size and the rate of requests. Where they count by IP address, an IPv6 /64 counts as
   * one address.
   */
  limits: z
    .strictObject({
      /** A request's body may have this many bytes. */
      body: limit(65_536),
      /** A request's body may have this many bytes at the admin API and at SCIM. */
      adminBody: limit(1_048_576),
      /**
       * A form that a provider posts, such as a SAML response, may have this many bytes. So may a request in
       * which an organization's owner sends metadata.
       */
      samlBody: limit(524_288),
      /** A token, a client assertion or a request object may have this many characters. */
      token: limit(16_384),
      /** The `state` parameter may have this many characters. */
      state: limit(4096),
      /** The `nonce` parameter may have this many characters. */
      nonce: limit(1024),
      /** The `scope` parameter may have this many characters. */
      scope: limit(4096),
      /** A redirect URI in a request may have this many characters. */
      redirectUri: limit(2048),
      /** A password may have this many characters. */
      password: limit(1024),
      /** Any other parameter may have this many characters. */
      parameter: limit(1024),
      /**
       * One IP address may send this many wrong passwords and codes in a minute, and then gets 429. Right ones
       * and outages do not count. No more attempts run at once than the address has failures left, and the rest
       * wait their turn.
       */
      failedSignInsPerMinute: limit(60),
      /**
       * This many sign-ins may wait for a password hash, and as many may wait their turn at one IP address. Past
       * that, or after 10 seconds in which no turn ends, the answer is 503 with `Retry-After`.
       */
      waitingPasswordHashes: limit(100),
      /**
       * In a minute, one IP address may make each node store this many items for strangers. These are the device
       * codes, pushed requests and DPoP proofs that buy no token, of public and of self-registered clients. The latter's
       * request objects count too, and their assertions that buy no token. Past the limit such requests get 429, and so
       * do these clients' token requests with a proof or an assertion.
       */
      anonymousWritesPerMinute: limit(300),
      /** All IP addresses together may make each node store this many such items in a minute. */
      allAnonymousWritesPerMinute: limit(6000),
    })
    .prefault({}),
  /** The server writes its log as one JSON object on each line. */
  log: z
    .strictObject({
      /** Lines below this level are left out. */
      level: z.enum(['debug', 'info', 'warn', 'error', 'silent']).default('info'),
      /** Sends the log to an object with a `write(line)` method, in place of standard output. */
      destination: z
        .custom<LogDestination>((given) => typeof Object(given).write === 'function', 'expected a stream')
        .optional(),
    })
    .prefault({}),

  /**
   * The server calls this `ProfileHook` when it needs a user's claims. It can add claims, or declare the user
   * inactive.
   */
  profile: hook<ProfileHook>().optional(),
  /** The server calls this `BeforeRegistrationHook` before someone gets an account. It can refuse them. */
  beforeRegistration: hook<BeforeRegistrationHook>().optional(),
  /** The server calls this `EventsHook` with each audit event, after the event is committed. */
  events: hook<EventsHook>().optional(),
  /**
   * Signs users in against your own user table. This `UserStore` has the functions `findByName`, `findById` and
   * `verifyPassword`.
   */
  userStore: userStoreSchema.optional(),
  /** Each key takes a `PageHook`, a function that replaces that page with your own HTML. */
  pages: pagesSchema.prefault({}),
  /** Maps the name of a grant type of your own to the `ExtensionGrant` function that answers it. */
  grants: z.record(text, hook<ExtensionGrant>()).default({}),
  /** Returns the time in milliseconds, so that a test can move it. The default is `Date.now`. */
  clock: hook<() => number>().optional(),
})

/** The config as a user writes it. */
export type Config = z.input<typeof configSchema>

/** The config after validation, with defaults filled in and paths made absolute. */
export type Settings = z.output<typeof configSchema>
