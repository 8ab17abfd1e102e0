import { generateKeyPairSync } from 'node:crypto'
import * as caller from 'postern/client'
import * as receiver from 'postern/guard'
import type { Certificates } from '../kit/certificates.js'

interface Options {
  /** The product API's URL. */
  readonly baseUrl: string
  readonly secret: (name: string) => string
  readonly certificates: Certificates
}

/** The order service gets these rights, whichever credential it uses. */
const allowed = { scopes: ['products.read'] }

/**
 * The ways for the order service to call the product API with no identity server. Each has a half for the
 * API's guard and a half for the service's client. Two real services would each hold only their own.
 */
export function otherSchemes({ baseUrl, secret, certificates }: Options) {
  const [key, signingSecret, plainSecret] = [
    secret('orders-key'),
    secret('orders-hmac'),
    secret('orders-shared'),
  ]
  const { publicKey, privateKey } = generateKeyPairSync('ed25519', {
    publicKeyEncoding: { type: 'spki', format: 'pem' },
    privateKeyEncoding: { type: 'pkcs8', format: 'pem' },
  })
  const { ca, orders, products } = certificates

  return {
    apiKey: {
      scheme: receiver.apiKey({ keys: [{ name: 'orders', key, ...allowed }] }),
      auth: caller.apiKey({ key }),
    },
    serviceJwt: {
      scheme: receiver.serviceJwt({
        audience: 'products',
        callers: { orders: { keys: publicKey, ...allowed } },
      }),
      auth: caller.serviceJwt({ caller: 'orders', audience: 'products', key: privateKey }),
    },
    signature: {
      scheme: receiver.signature({ baseUrl, callers: { orders: { secrets: signingSecret, ...allowed } } }),
      auth: caller.signature({ caller: 'orders', secret: signingSecret }),
    },
    sharedSecret: {
      scheme: receiver.sharedSecret({ callers: { orders: { secrets: plainSecret, ...allowed } } }),
      auth: caller.sharedSecret({ secret: plainSecret }),
    },
    // This scheme comes last, because a request with another credential may arrive with a certificate too.
    clientCertificate: {
      scheme: receiver.clientCertificate({ ca, callers: { orders: { identities: orders.id, ...allowed } } }),
      auth: caller.clientCertificate({ cert: orders.cert, key: orders.key, ca, serverIdentity: products.id }),
    },
  }
}
