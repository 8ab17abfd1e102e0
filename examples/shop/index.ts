import express from 'express'
import { clientCredentials, createClient } from 'postern/client'
import type { Example } from '../demo/example.js'
import { demoUser, webClient } from '../demo/registrations.js'
import { demoCertificates } from '../kit/certificates.js'
import { orderService } from './order-service.js'
import { otherSchemes } from './other-schemes.js'
import { productApi } from './product-api.js'
import { sampleCalls } from './sample-calls.js'
import { shopScope, storefront } from './storefront.js'

/** A person signs in to the shop, which calls the order service as them, which calls the product API as itself. */
export const shop: Example = async ({ authority, secret, file, serve, onStop }) => {
  const certificates = await demoCertificates(file('certificates.json'))
  const productsApp = express()
  const productsUrl = await serve(() => productsApp)
  const others = otherSchemes({ baseUrl: productsUrl, secret, certificates })
  productsApp.use(
    productApi({
      authority,
      secret: secret('products-api'),
      otherSchemes: Object.values(others).map(({ scheme }) => scheme),
      onStop,
    }),
  )

  // The order service calls the product API with this client, which gets, keeps and renews its own token.
  const registration = {
    authority,
    clientId: 'orders',
    clientSecret: secret('orders-client'),
    scope: 'products.read',
  }
  const products = createClient({ baseUrl: productsUrl, auth: clientCredentials(registration) })
  const ordersUrl = await serve(() =>
    orderService({ authority, secret: secret('orders-api'), products, onStop }),
  )

  const shopUrl = await serve((baseUrl) =>
    storefront({ authority, baseUrl, clientSecret: secret('shop-client'), productsUrl, ordersUrl, onStop }),
  )

  return {
    title: 'Shop',
    url: shopUrl,
    apis: { 'Product API': productsUrl, 'Order service': ordersUrl },
    config: {
      apiScopes: [
        { name: 'products.read', displayName: 'See the products' },
        { name: 'products.write', displayName: 'Change the products' },
        { name: 'orders', displayName: 'See and place your orders' },
      ],
      apiResources: [
        {
          name: 'products',
          scopes: ['products.read', 'products.write'],
          apiSecrets: [secret('products-api')],
        },
        {
          name: 'orders',
          scopes: ['orders'],
          userClaims: ['name', 'role'],
          apiSecrets: [secret('orders-api')],
        },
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
        demoUser('ada', 'Ada Marsh', ['Manager'], secret),
        demoUser('bo', 'Bo Lindqvist', ['Customer'], secret),
      ],
    },

    sampleCalls: () => sampleCalls({ productsUrl, productsApp, registration, others, certificates }),
  }
}
