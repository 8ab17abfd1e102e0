import { clientCredentials, createClient } from 'postern/client'
import type { Example } from '../demo/example.js'
import { person, webClient } from '../demo/registrations.js'
import { orderService } from './order-service.js'
import { type Product, productApi } from './product-api.js'
import { shopScope, storefront } from './storefront.js'

/** A person signs in to the shop, which calls the order service as them, which calls the product API as itself. */
export const shop: Example = async ({ authority, secret, serve }) => {
  const productsUrl = await serve(() => productApi({ authority }))

  // The order service's way to the product API. It gets, keeps and renews its own token.
  const products = createClient({
    baseUrl: productsUrl,
    auth: clientCredentials({
      authority,
      clientId: 'orders',
      clientSecret: secret('orders-client'),
      scope: 'products.read',
    }),
  })
  const ordersUrl = await serve(() => orderService({ authority, products }))

  const shopUrl = await serve((baseUrl) =>
    storefront({ authority, baseUrl, clientSecret: secret('shop-client'), productsUrl, ordersUrl }),
  )

  return {
    title: 'Shop',
    url: shopUrl,
    apis: { 'Product API': productsUrl, 'Order service': ordersUrl },
    config: {
      apiScopes: [{ name: 'products.read' }, { name: 'products.write' }, { name: 'orders' }],
      apiResources: [
        { name: 'products', scopes: ['products.read', 'products.write'] },
        { name: 'orders', scopes: ['orders'], userClaims: ['name', 'role'] },
      ],
      clients: [
        {
          clientId: 'orders',
          clientSecrets: [secret('orders-client')],
          allowedGrantTypes: ['client_credentials'],
          allowedScopes: ['products.read'],
        },
        webClient({
          clientId: 'shop',
          clientName: 'The Gatehouse Shop',
          clientSecret: secret('shop-client'),
          baseUrl: shopUrl,
          scope: shopScope,
        }),
      ],
      users: [
        person('ada', 'Ada Marsh', ['Manager'], secret),
        person('bo', 'Bo Lindqvist', ['Customer'], secret),
      ],
    },

    async tour() {
      const read = await products.get<Product>('/products/1')
      const write = await products.delete('/products/1')
      const outcome = (result: typeof write) =>
        result.ok
          ? `allowed  ${result.status}  ${JSON.stringify(result.body)}`
          : `refused  ${result.status}  ${result.headers.get('www-authenticate') ?? result.error.message}`
      return [
        'The order service calls the product API, with a token for the scope products.read',
        `  GET    /products/1  ${outcome(read)}`,
        `  DELETE /products/1  ${outcome(write)}`,
      ]
    },
  }
}
