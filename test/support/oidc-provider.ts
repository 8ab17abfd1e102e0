import { exportJWK, generateKeyPair } from 'jose'
import Provider from 'oidc-provider'
import { serveOnLoopback } from './loopback-server.js'

/** A real `oidc-provider`, until the test ends. Its client `orders` gets tokens for the API `products`. */
export async function startOidcProvider({
  clientSecret = 'orders-secret',
  authMethod = 'client_secret_basic',
  accessTokenFormat = 'jwt',
} = {}) {
  const authority = await serveOnLoopback((request, response) => handle(request, response))
  const { privateKey } = await generateKeyPair('RS256', { extractable: true })
  const provider = new Provider(authority, {
    jwks: { keys: [await exportJWK(privateKey)] },
    clientAuthMethods: [authMethod],
    clients: [
      {
        client_id: 'orders',
        client_secret: clientSecret,
        token_endpoint_auth_method: authMethod,
        grant_types: ['client_credentials'],
        response_types: [],
        redirect_uris: [],
      },
      {
        client_id: 'products',
        client_secret: 'products-secret',
        token_endpoint_auth_method: authMethod,
        grant_types: [],
        response_types: [],
        redirect_uris: [],
      },
    ],
    ttl: { ClientCredentials: 600 },
    features: {
      devInteractions: { enabled: false },
      clientCredentials: { enabled: true },
      introspection: { enabled: true, allowedPolicy: () => true },
      resourceIndicators: {
        defaultResource: () => 'urn:api:products',
        getResourceServerInfo: (_context, resource) => ({
          audience: resource.replace('urn:api:', ''),
          scope: 'products.read products.write',
          accessTokenFormat,
        }),
      },
    },
  })
  const handle = provider.callback()
  return { authority, clientId: 'orders', clientSecret }
}
