import { createServer } from 'node:http'
import { exportJWK, generateKeyPair } from 'jose'
import Provider from 'oidc-provider'
import { type Algorithm, job } from './job.js'

const [issuer, alg, accessTokenFormat] = process.argv.slice(2) as [string, Algorithm, 'jwt' | 'opaque']
const resource = `urn:api:${job.audience}`
const { privateKey } = await generateKeyPair(alg, { extractable: true })
const api = {
  audience: job.audience,
  scope: job.scope,
  accessTokenFormat,
  jwt: { sign: { alg } },
} as const

const backEnd = { response_types: [], redirect_uris: [], id_token_signed_response_alg: alg }

const provider = new Provider(issuer, {
  jwks: { keys: [await exportJWK(privateKey)] },
  clients: [
    {
      ...backEnd,
      client_id: job.clientId,
      client_secret: job.clientSecret,
      grant_types: ['client_credentials', 'refresh_token'],
    },
    { ...backEnd, client_id: job.audience, client_secret: job.apiSecret, grant_types: [] },
  ],
  ttl: { ClientCredentials: job.lifetime, AccessToken: job.lifetime, RefreshToken: 86_400, Grant: 86_400 },
  rotateRefreshToken: true,
  findAccount: (_context, accountId) => ({ accountId, claims: () => ({ sub: accountId }) }),
  features: {
    devInteractions: { enabled: false },
    clientCredentials: { enabled: true },
    introspection: { enabled: true, allowedPolicy: () => true },
    resourceIndicators: {
      defaultResource: () => resource,
      useGrantedResource: () => true,
      getResourceServerInfo: () => api,
    },
  },
})

/** Stands in for a user's sign-in, which is not measured. */
async function newRefreshToken(): Promise<string> {
  const accountId = 'user0'
  const grant = new provider.Grant({ accountId, clientId: job.clientId })
  grant.addOIDCScope('offline_access')
  grant.addResourceScope(resource, job.scope)
  const client = await provider.Client.find(job.clientId)
  if (!client) throw new Error('the client is missing')
  const terms = {
    accountId,
    client,
    resource,
    scope: `${job.scope} offline_access`,
    gty: 'authorization_code',
  }
  return new provider.RefreshToken({ ...terms, grantId: await grant.save() }).save()
}

const serve = provider.callback()
const { hostname, port } = new URL(issuer)
createServer(async (request, response) =>
  request.url === '/new-refresh-token' ? response.end(await newRefreshToken()) : serve(request, response),
).listen(Number(port), hostname)
