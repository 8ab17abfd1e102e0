import { exportJWK, generateKeyPair } from 'jose'
import Provider from 'oidc-provider'
import { type Algorithm, job } from './job.js'

const [issuer, alg] = process.argv.slice(2) as [string, Algorithm]
const { privateKey } = await generateKeyPair(alg, { extractable: true })
const api = {
  audience: job.audience,
  scope: job.scope,
  accessTokenFormat: 'jwt',
  jwt: { sign: { alg } },
} as const

const provider = new Provider(issuer, {
  jwks: { keys: [await exportJWK(privateKey)] },
  clients: [
    {
      client_id: job.clientId,
      client_secret: job.clientSecret,
      grant_types: ['client_credentials'],
      response_types: [],
      redirect_uris: [],
      id_token_signed_response_alg: alg,
    },
  ],
  ttl: { ClientCredentials: job.lifetime },
  features: {
    devInteractions: { enabled: false },
    clientCredentials: { enabled: true },
    resourceIndicators: {
      defaultResource: () => `urn:api:${job.audience}`,
      getResourceServerInfo: () => api,
    },
  },
})

const { hostname, port } = new URL(issuer)
provider.listen(Number(port), hostname)
