import { z } from 'zod'
import { clientClaims } from './client-claims.js'
import type { SelfRegistration } from './client-registration.js'
import { grantType } from './grant-types.js'
import { handoffSchema } from './handoff.js'
import { organizationId } from './organizations.js'
import { secretSchema } from './secret.js'
import {
  dotNetEnum,
  exactName,
  flag,
  listOf,
  properties,
  scopeName,
  seconds,
  signingAlgorithm,
  text,
  webUrl,
  wholeNumber,
} from './values.js'

export const longestClientId = 200

const refused = (why: string) => z.never(why).optional()

/** IdentityServer4's `Client`, in camelCase and with the defaults of its version 4. */
export const clientSchema = z.strictObject({
  clientId: exactName.max(longestClientId),
  enabled: flag.default(true),
  protocolType: z.literal('oidc', 'only "oidc" is supported').default('oidc'),
  clientName: text.optional(),
  description: text.optional(),
  clientUri: webUrl.optional(),
  logoUri: webUrl.optional(),
  properties,
  // It has no default, because a node of an earlier release refuses a client that has this key.
  securityProfile: z.enum(['fapi2']).optional(),

  clientSecrets: listOf(secretSchema),
  requireClientSecret: flag.default(true),
  allowedGrantTypes: z.array(grantType).min(1, 'name at least one grant type'),
  allowedScopes: listOf(scopeName),
  allowedCorsOrigins: listOf(text),
  requireDPoP: flag.default(false),
  certificateBoundAccessTokens: flag.default(false),
  tokenExchangeAudiences: listOf(text),
  organizationId: organizationId.optional(),

  redirectUris: listOf(text),
  initiateLoginUri: webUrl.optional(),
  requirePkce: flag.default(true),
  allowPlainTextPkce: flag.default(false),
  allowAccessTokensViaBrowser: flag.default(false),
  requireRequestObject: flag.default(false),
  requirePushedAuthorization: flag.default(false),
  enableLocalLogin: flag.default(true),
  identityProviderRestrictions: listOf(text),
  userSsoLifetime: seconds.optional(),
  requireSecondFactor: flag.default(false),
  strictAcrValues: flag.optional(),
  organization: z.enum(['none', 'optional', 'required']).optional(),
  allowedProviderTokens: listOf(text),
  allowedProviderExchange: listOf(text),
  handoff: handoffSchema.optional(),
  authorizationCodeLifetime: seconds.default(300),

  requireConsent: flag.default(false),
  allowRememberConsent: flag.default(true),
  consentLifetime: seconds.optional(),

  deviceCodeLifetime: seconds.default(300),
  userCodeType: dotNetEnum('numeric', 'letters').default('numeric'),

  postLogoutRedirectUris: listOf(text),
  frontChannelLogoutUri: webUrl.optional(),
  frontChannelLogoutSessionRequired: flag.default(true),
  backChannelLogoutUri: webUrl.optional(),
  backChannelLogoutSessionRequired: flag.default(true),

  accessTokenType: dotNetEnum('jwt', 'reference').default('jwt'),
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
  refreshTokenUsage: dotNetEnum('reUse', 'oneTimeOnly').default('oneTimeOnly'),
  refreshTokenExpiration: dotNetEnum('sliding', 'absolute').default('absolute'),
  absoluteRefreshTokenLifetime: wholeNumber(0).default(2_592_000),
  slidingRefreshTokenLifetime: wholeNumber(0).default(1_296_000),
  refreshTokenGrace: wholeNumber(0, 3600).default(0),
  updateAccessTokenClaimsOnRefresh: flag.default(false),
})

export type Client = z.output<typeof clientSchema> & {
  /** This marks a client that no admin defined. It is not in the schema, so no config can set it. */
  readonly selfRegistered?: SelfRegistration
}
