/** What a host's code does that no import can bring over, and what does that job here. */
export interface Equivalent {
  /** Interfaces and base classes that a class of the host derives from. */
  readonly types?: string
  /** Methods that the host calls. */
  readonly calls?: string
  /** Options that the host sets, each as the end of its path. */
  readonly options?: string
  readonly advice: string
}

const hasNone = 'postern has no hook for this'

const equivalents: readonly Equivalent[] = [
  {
    types: 'IProfileService DefaultProfileService ProfileService TestUserProfileService AbpProfileService',
    advice: 'Add its claims, and refuse inactive users, in the profile hook',
  },
  {
    types: `IClaimsService DefaultClaimsService IUserClaimsPrincipalFactory UserClaimsPrincipalFactory
      IClaimsTransformation`,
    advice: "Add a user's claims in the profile hook, and a client's in its claims",
  },
  {
    types: 'IExtensionGrantValidator',
    advice: 'Write it as a function in grants, under the same grant type',
  },
  {
    types: 'IResourceOwnerPasswordValidator ResourceOwnerPasswordValidator',
    advice: 'The password grant is built in. To check passwords in a table of your own, set userStore',
  },
  {
    types: 'IUserStore IUserPasswordStore UserStoreBase',
    advice:
      "Export its users in the shape of ASP.NET Identity's tables, or keep them there and set userStore",
  },
  {
    types: 'IPasswordHasher PasswordHasher',
    advice: 'Only the hashes of ASP.NET Identity and SQL Membership are imported. For others, set userStore',
  },
  {
    types: 'SignInManager IUserConfirmation',
    advice: 'Refuse a sign-in in the profile hook, with active: false',
  },
  { types: 'IPasswordValidator PasswordValidator', advice: 'Set the rules in accounts.password' },
  { types: 'IUserValidator UserValidator', advice: 'Check a new user in the beforeRegistration hook' },
  {
    types: 'IPersonalDataProtector ILookupProtector',
    options: 'ProtectPersonalData',
    advice: 'Encrypted names and email addresses cannot be imported. Export them decrypted',
  },
  {
    types: 'IClientStore IResourceStore',
    advice: 'What it serves is not imported. Write that out as settings JSON, and import the file',
  },
  {
    types: 'IPersistedGrantStore IRefreshTokenStore IReferenceTokenStore IUserConsentStore',
    advice: 'Its grants are not imported. Export them as CSV with the columns of PersistedGrants',
  },
  {
    types: 'IRedirectUriValidator StrictRedirectUriValidator StrictRedirectUriValidatorAppAuth',
    calls: 'AddAppAuthRedirectUriValidator AddAbpStrictRedirectUriValidator',
    advice:
      "Redirect URIs match exactly, but for the port of a loopback IP address. List each in the client's redirectUris",
  },
  {
    types: 'ICorsPolicyService DefaultCorsPolicyService InMemoryCorsPolicyService',
    advice: "List each origin in its client's allowedCorsOrigins",
  },
  {
    types: 'IScopeParser DefaultScopeParser',
    advice: 'Set parameterized on each API scope that takes a value after a colon',
  },
  {
    types: 'ISecretValidator ISecretParser IClientSecretValidator',
    advice:
      'Shared secrets, signed assertions and certificates are built in. postern has no hook for other kinds',
  },
  {
    types: 'ICustomTokenRequestValidator ICustomAuthorizeRequestValidator ICustomTokenValidator',
    advice: `The profile hook can refuse a user or add claims. For anything else, ${hasNone}`,
  },
  {
    types: 'IAuthorizeInteractionResponseGenerator AuthorizeInteractionResponseGenerator',
    advice:
      "See accounts.terms, a client's requireSecondFactor and the profile hook. No other step can be added to a sign-in",
  },
  {
    types: `ITokenService DefaultTokenService ITokenCreationService DefaultTokenCreationService IRefreshTokenService
      DefaultRefreshTokenService ITokenResponseGenerator TokenResponseGenerator IUserInfoResponseGenerator
      UserInfoResponseGenerator IIntrospectionResponseGenerator IntrospectionResponseGenerator
      IDiscoveryResponseGenerator DiscoveryResponseGenerator IReturnUrlParser IUserSession DefaultUserSession
      IEndpointHandler`,
    options: 'Discovery.CustomEntries',
    advice: `${hasNone}. Compare what it changes with the answers of a rehearsal`,
  },
  { types: 'IEventSink DefaultEventSink', advice: 'Use the events hook, or webhooks' },
  { types: 'IEmailSender', advice: 'Set mail.smtp, and mail.templates for texts of your own' },
  {
    types: 'ISmsSender',
    advice: 'postern sends no SMS. Its second factors are authenticator apps and passkeys',
  },
  {
    types: 'ISigningCredentialStore IValidationKeysStore',
    calls: 'AddSigningCredential AddValidationKey',
    advice: 'Name that key in the import, as a PFX, PEM or JWK file, so that its tokens stay valid',
  },
  {
    calls: 'AddConfigurationStore',
    advice:
      'The server reads its clients from a database, so those in code may be old seeds. Import that database too',
  },
  {
    calls: 'AddAspNetIdentity',
    advice: "Its users are in ASP.NET Identity's tables, so the import needs that database",
  },
  {
    calls: 'AddOperationalStore',
    advice: 'Refresh tokens and consents are in the table PersistedGrants. Import that too',
  },
  {
    calls: 'AddMutualTlsSecretValidators',
    advice: 'Set mutualTls before the import, so that the certificates of clients are kept',
  },
  {
    calls:
      'PersistKeysToFileSystem PersistKeysToDbContext PersistKeysToStackExchangeRedis SetApplicationName',
    advice: 'To keep browsers signed in, give this key ring and application name to aspNetCookies',
  },
  {
    options: 'IssuerUri',
    advice: 'Put it in the config as issuer, or as tokens.issuerName if it is not the public URL',
  },
  { options: 'PublicOrigin', advice: 'Put it in the config as issuer' },
  {
    options: 'EmitStaticAudienceClaim EmitLegacyResourceAudienceClaim',
    advice: 'The config has tokens.emitStaticAudienceClaim',
  },
  { options: 'EmitScopesAsSpaceDelimitedStringInJwt', advice: 'The config has tokens.scopeFormat' },
  {
    options:
      'UserInteraction.LoginUrl UserInteraction.LogoutUrl UserInteraction.ConsentUrl UserInteraction.ErrorUrl',
    advice: 'postern serves its own pages. Change them with branding, or replace one in pages',
  },
  {
    options: 'Authentication.CookieLifetime Authentication.CookieSlidingExpiration',
    advice: 'Set accounts.sessionLifetime and accounts.sessionIdleTimeout',
  },
  {
    options: `Password.RequiredLength Password.RequiredUniqueChars Password.RequireDigit Password.RequireLowercase
      Password.RequireUppercase Password.RequireNonAlphanumeric`,
    advice: 'Set the same rule in accounts.password',
  },
  {
    options: 'Lockout.MaxFailedAccessAttempts Lockout.DefaultLockoutTimeSpan',
    advice: 'Set accounts.lockout',
  },
  {
    options: 'SignIn.RequireConfirmedEmail SignIn.RequireConfirmedAccount',
    advice: 'Set accounts.requireConfirmedEmail. It does not bar imported users',
  },
  {
    calls: 'AddSaml2 AddSaml2p',
    advice:
      'Add a provider of type saml, with the name of the scheme, the old entityId and "attributes: { id: NameID }". Then register the new assertion consumer URL',
  },
  {
    calls: 'AddSamlPlugin',
    advice: 'postern is no SAML identity provider. Move these apps to OpenID Connect',
  },
  {
    calls: 'AddWsFederation AddWsFederationPlugin AddNegotiate',
    advice:
      'postern does not speak this protocol. If the other side speaks OpenID Connect or SAML, use a provider of type oidc or saml',
  },
  {
    calls: 'AddLdapUsers',
    advice: 'Add the directory to providers, with the type ldap. Its users get new subject ids',
  },
]

const byName = (part: 'types' | 'calls' | 'options'): ReadonlyMap<string, string> =>
  new Map(
    equivalents.flatMap((each) => (each[part]?.trim().split(/\s+/) ?? []).map((name) => [name, each.advice])),
  )

export const adviceForType = byName('types')
export const adviceForCall = byName('calls')
export const adviceForOption = byName('options')

/** The calls that add a provider, each with its type here and the scheme that it has by default. */
export const providerCalls: ReadonlyMap<string, { readonly type: string; readonly scheme?: string }> =
  new Map([
    ['AddGoogle', { type: 'google', scheme: 'Google' }],
    ['AddGoogleOpenIdConnect', { type: 'google', scheme: 'GoogleOpenIdConnect' }],
    ['AddFacebook', { type: 'facebook', scheme: 'Facebook' }],
    ['AddMicrosoftAccount', { type: 'entra', scheme: 'Microsoft' }],
    ['AddAzureAD', { type: 'entra', scheme: 'AzureAD' }],
    ['AddMicrosoftIdentityWebApp', { type: 'entra', scheme: 'OpenIdConnect' }],
    ['AddGitHub', { type: 'github', scheme: 'GitHub' }],
    ['AddDiscord', { type: 'discord', scheme: 'Discord' }],
    ['AddApple', { type: 'apple', scheme: 'Apple' }],
    ['AddOpenIdConnect', { type: 'oidc', scheme: 'OpenIdConnect' }],
    ['AddOkta', { type: 'oidc', scheme: 'Okta' }],
    ['AddKeycloak', { type: 'oidc', scheme: 'Keycloak' }],
    ['AddLinkedIn', { type: 'oauth', scheme: 'LinkedIn' }],
    ['AddTwitter', { type: 'oauth', scheme: 'Twitter' }],
    ['AddOAuth', { type: 'oauth' }],
  ])
