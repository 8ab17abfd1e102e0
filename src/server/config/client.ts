import { z } from 'zod'
import { clientClaims } from './client-claims.js'
import { secretSchema } from './secret.js'
import {
  exactName,
  flag,
  listOf,
  namedNumber,
  properties,
  scopeName,
  seconds,
  signingAlgorithm,
  text,
  webUrl,
  wholeNumber,
} from './values.js'

const shortGrantNames = new Map([
  ['urn:ietf:params:oauth:grant-type:device_code', 'device_code'],
  ['urn:ietf:params:oauth:grant-type:token-exchange', 'token_exchange'],
])

const refused = (why: string) => z.never(why).optional()

/** The two standard grants that are named by a URN go by their short names. Any unknown name is an extension. */
const grantType = text
  .regex(/^\S*$/, 'must not hold spaces')
  .transform((name) => shortGrantNames.get(name) ?? name)

/** IdentityServer4's `Client`, in camelCase and with the defaults of its version 4. */
export const clientSchema = z.strictObject({
  clientId: exactName.max(200),
  enabled: flag.default(true),
  protocolType: z.literal('oidc', 'only "oidc" is supported').default('oidc'),
  clientName: text.optional(),
  description: text.optional(),
  clientUri: webUrl.optional(),
  logoUri: webUrl.optional(),
  properties,

  clientSecrets: listOf(secretSchema),
  requireClientSecret: flag.default(true),
  allowedGrantTypes: z.array(grantType).min(1, 'name at least one grant type'),
  allowedScopes: listOf(scopeName),
  allowedCorsOrigins: listOf(text),

  redirectUris: listOf(text),
  requirePkce: flag.default(true),
  allowPlainTextPkce: flag.default(false),
  allowAccessTokensViaBrowser: flag.default(false),
  requireRequestObject: flag.default(false),
  enableLocalLogin: flag.default(true),
  identityProviderRestrictions: listOf(text),
  userSsoLifetime: seconds.optional(),
  authorizationCodeLifetime: seconds.default(300),

  requireConsent: flag.default(false),
  allowRememberConsent: flag.default(true),
  consentLifetime: seconds.optional(),

  deviceCodeLifetime: seconds.default(300),
  userCodeType: namedNumber('numeric', 'letters').default('numeric'),

  postLogoutRedirectUris: listOf(text),
  frontChannelLogoutUri: webUrl.optional(),
  frontChannelLogoutSessionRequired: flag.default(true),
  backChannelLogoutUri: webUrl.optional(),
  backChannelLogoutSessionRequired: flag.default(true),

  accessTokenType: namedNumber('jwt', 'reference').default('jwt'),
  accessTokenLifetime: seconds.default(3600),
  includeJwtId: flag
    .refine((included) => included, 'cannot be false: tokens are revoked by their jti')
    .default(true),
  claims: clientClaims.default({}),
  clientClaimsPrefix: z.string().default('client_'),
  alwaysSendClientClaims: flag.default(false),

  identityTokenLifetime: seconds.default(300),
  allowedIdentityTokenSigningAlgorithms: listOf(signingAlgorithm),
  alwaysIncludeUserClaimsInIdToken: flag.default(false),
  pairWiseSubjectSalt: refused('pairwise subjects are not supported: every client sees the same "sub"'),

  allowOfflineAccess: flag.default(false),
  refreshTokenUsage: namedNumber('reUse', 'oneTimeOnly').default('oneTimeOnly'),
  refreshTokenExpiration: namedNumber('sliding', 'absolute').default('absolute'),
  absoluteRefreshTokenLifetime: wholeNumber(0).default(2_592_000),
  slidingRefreshTokenLifetime: wholeNumber(0).default(1_296_000),
  refreshTokenGrace: wholeNumber(0, 3600).default(0),
  updateAccessTokenClaimsOnRefresh: flag.default(false),
})

export type Client = z.output<typeof clientSchema>
