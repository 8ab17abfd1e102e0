/** The path of every route, relative to the issuer. */
export const paths = {
  discovery: '/.well-known/openid-configuration',
  jwks: '/.well-known/openid-configuration/jwks',
  metadata: '/.well-known/oauth-authorization-server',
  authorize: '/connect/authorize',
  authorizeCallback: '/connect/authorize/callback',
  token: '/connect/token',
  userinfo: '/connect/userinfo',
  introspection: '/connect/introspect',
  revocation: '/connect/revocation',
  revocationFeed: '/connect/revocations',
  deviceAuthorization: '/connect/deviceauthorization',
  pushedAuthorization: '/connect/par',
  clientRegistration: '/connect/register',
  clientConfiguration: '/connect/register/{clientId}',
  endSession: '/connect/endsession',
  checkSession: '/connect/checksession',
  home: '/',
  account: '/account',
  login: '/account/login',
  logout: '/account/logout',
  register: '/account/register',
  confirmEmail: '/account/confirm',
  joinOrganization: '/account/join',
  forgotPassword: '/account/forgot-password',
  resetPassword: '/account/reset-password',
  changeEmail: '/account/email',
  confirmNewEmail: '/account/email/confirm',
  profile: '/account/profile',
  changePassword: '/account/password',
  devices: '/account/devices',
  agents: '/account/agents',
  personalData: '/account/data',
  deleteAccount: '/account/delete',
  secondFactor: '/account/second-factor',
  terms: '/account/terms',
  chooseOrganization: '/account/choose-organization',
  emailCode: '/account/email-code',
  enterEmailCode: '/account/email-code/enter',
  passkeySignIn: '/account/passkey',
  factors: '/account/factors',
  authenticator: '/account/factors/authenticator',
  addPasskey: '/account/factors/passkey',
  logins: '/account/logins',
  managedAccount: '/account/managed',
  singleSignOn: '/account/single-sign-on',
  providerStart: '/account/login/{provider}',
  // This is ASP.NET's path, so that redirect URIs that are registered with providers keep working.
  providerCallback: '/signin-{provider}',
  organizations: '/account/organizations',
  organization: '/account/organizations/{organization}',
  organizationSettings: '/account/organizations/{organization}/settings',
  organizationMembers: '/account/organizations/{organization}/members',
  organizationMember: '/account/organizations/{organization}/members/{member}',
  removeMember: '/account/organizations/{organization}/members/{member}/remove',
  handOverOrganization: '/account/organizations/{organization}/members/{member}/hand-over',
  organizationInvitations: '/account/organizations/{organization}/invitations',
  organizationDomains: '/account/organizations/{organization}/domains',
  removeDomain: '/account/organizations/{organization}/domains/{domainName}/remove',
  organizationConnections: '/account/organizations/{organization}/connections',
  organizationConnection: '/account/organizations/{organization}/connections/{connection}',
  connectionProvider: '/account/organizations/{organization}/connections/{connection}/provider',
  connectionPeople: '/account/organizations/{organization}/connections/{connection}/people',
  turnOffConnection: '/account/organizations/{organization}/connections/{connection}/turn-off',
  deleteConnection: '/account/organizations/{organization}/connections/{connection}/delete',
  organizationScim: '/account/organizations/{organization}/scim',
  organizationScimToken: '/account/organizations/{organization}/scim/tokens/{scimToken}',
  organizationScimGroups: '/account/organizations/{organization}/scim/groups',
  organizationScimGroup: '/account/organizations/{organization}/scim/groups/{scimGroup}',
  organizationAudit: '/account/organizations/{organization}/audit',
  leaveOrganization: '/account/organizations/{organization}/leave',
  deleteOrganization: '/account/organizations/{organization}/delete',
  samlMetadata: '/saml/{provider}/metadata',
  samlAcs: '/saml/{provider}/acs',
  handoff: '/connect/handoff',
  handoffLink: '/account/handoff',
  apiMe: '/api/account/me',
  apiChangePassword: '/api/account/change-password',
  apiAgents: '/api/account/agents',
  apiAgent: '/api/account/agents/{agent}',
  apiProviderToken: '/api/account/logins/{provider}/token',
  apiOrganizations: '/api/organizations',
  apiOrganization: '/api/organizations/{organization}',
  apiJoinOrganization: '/api/organizations/{organization}/join',
  apiLeaveOrganization: '/api/organizations/{organization}/leave',
  apiHandOverOrganization: '/api/organizations/{organization}/hand-over',
  apiOrganizationMembers: '/api/organizations/{organization}/members',
  apiOrganizationMember: '/api/organizations/{organization}/members/{member}',
  apiOrganizationInvitations: '/api/organizations/{organization}/invitations',
  apiOrganizationInvitation: '/api/organizations/{organization}/invitations/{invitation}',
  apiResendInvitation: '/api/organizations/{organization}/invitations/{invitation}/resend',
  apiOrganizationDomains: '/api/organizations/{organization}/domains',
  apiOrganizationDomain: '/api/organizations/{organization}/domains/{domainName}',
  apiVerifyDomain: '/api/organizations/{organization}/domains/{domainName}/verify',
  apiOrganizationConnections: '/api/organizations/{organization}/connections',
  apiOrganizationConnection: '/api/organizations/{organization}/connections/{connection}',
  apiScimTokens: '/api/organizations/{organization}/scim-tokens',
  apiScimToken: '/api/organizations/{organization}/scim-tokens/{scimToken}',
  apiRotateScimToken: '/api/organizations/{organization}/scim-tokens/{scimToken}/rotate',
  apiScimGroups: '/api/organizations/{organization}/scim-groups',
  apiScimGroup: '/api/organizations/{organization}/scim-groups/{scimGroup}',
  apiOrganizationAudit: '/api/organizations/{organization}/audit',
  adminApi: '/admin/api',
  consent: '/consent',
  device: '/device',
  scim: '/scim/v2',
  gatewayCheck: '/gateway/check',
  console: '/admin',
  stylesheet: '/assets/postern.css',
  logo: '/assets/logo',
  live: '/health/live',
  ready: '/health/ready',
  metrics: '/metrics',
} as const

export type RouteName = keyof typeof paths

/** All links come from the configured issuer, never from a request's `Host` or forwarded headers. */
export interface Urls {
  readonly origin: string
  /** The issuer's path, without a trailing slash. */
  readonly base: string
  readonly isSecure: boolean
  /** Returns a path from the root of the site. A value fills the `{name}` of its name, or else goes in the query. */
  path(route: RouteName, query?: Query): string
  url(route: RouteName, query?: Query): string
  /** Returns an endpoint's URL for callers with a client certificate (RFC 8705 §5), if mutual TLS is on. */
  mutualTlsUrl(route: RouteName): string | undefined
}

export type Query = Readonly<Record<string, string | number | undefined>>

interface UrlSettings {
  readonly issuer: string
  readonly mutualTls?:
    | { readonly origin?: string | undefined; readonly port?: number | undefined }
    | undefined
}

export function urlsOf({ issuer, mutualTls }: UrlSettings): Urls {
  const { origin, hostname, pathname, protocol } = new URL(issuer)
  const base = pathname.replace(/\/$/, '')
  function path(route: RouteName, { provider, ...query }: Query = {}): string {
    const rest: Record<string, Query[string]> = query
    const filled = paths[route].replace(/\{(\w+)\}/g, (placeholder, name: string) => {
      const value = name === 'provider' ? provider : rest[name]
      rest[name] = undefined
      // A route's alias is built from another route's path, and must keep its parameters.
      return value === undefined || value === placeholder ? placeholder : encodeURIComponent(value)
    })
    return withQuery(base + filled, rest)
  }
  const mutualTlsOrigin =
    mutualTls?.origin ?? (mutualTls?.port ? `https://${hostname}:${mutualTls.port}` : origin)
  return {
    origin,
    base,
    isSecure: protocol === 'https:',
    path,
    url: (route, query) => origin + path(route, query),
    mutualTlsUrl: (route) =>
      mutualTls && mutualTlsOrigin + base + paths[route].replace('/connect', '/connect/mtls'),
  }
}

export const givenEntries = (query: Query): [string, string][] =>
  Object.entries(query).flatMap(([name, value]) => (value === undefined ? [] : [[name, String(value)]]))

/** Spaces become %20, because some clients do not decode "+" in a fragment. */
export const encodeQuery = (query: Query): string =>
  new URLSearchParams(givenEntries(query)).toString().replaceAll('+', '%20')

/** Adds parameters and leaves the rest of `url` as it was written, including its query (RFC 6749 §3.1.2). */
export function withQuery(url: string, query: Query): string {
  const added = encodeQuery(query)
  if (!added) return url
  const [start = ''] = url.split('#', 1)
  return `${start}${start.includes('?') ? '&' : '?'}${added}${url.slice(start.length)}`
}

/** Encodes spaces and characters beyond ASCII, which turns an IRI into a URI (RFC 3987 §3.1). */
export const percentEncoded = (iri: string): string => iri.replace(/[^!-~\p{Cs}]+/gu, encodeURI)
