import type { Config } from 'postern'
import type { DemoContext } from './example.js'

type Client = NonNullable<Config['clients']>[number]

interface WebApp {
  readonly clientId: string
  readonly clientName: string
  readonly clientSecret: string
  readonly baseUrl: string
  readonly scope: readonly string[]
}

/** What the identity server must know of an app that uses `webLogin` with its usual paths. */
export const webClient = ({ clientId, clientName, clientSecret, baseUrl, scope }: WebApp): Client => ({
  clientId,
  clientName,
  clientSecrets: [clientSecret],
  allowedGrantTypes: ['authorization_code'],
  allowedScopes: scope.filter((name) => name !== 'offline_access'),
  allowOfflineAccess: scope.includes('offline_access'),
  redirectUris: [`${baseUrl}/signin-oidc`],
  postLogoutRedirectUris: [`${baseUrl}/signout-callback-oidc`],
  // So that signing out of one app signs out of the others too.
  backChannelLogoutUri: `${baseUrl}/auth/backchannel-logout`,
})

/** A seeded user. The id is fixed so that sample records can name their owner. */
export const demoUser = (username: string, name: string, roles: string[], secret: DemoContext['secret']) => ({
  id: `user-${username}`,
  username,
  password: secret(`${username}-password`),
  email: `${username}@example.com`,
  emailConfirmed: true,
  roles,
  claims: { name },
})
