import { X509Certificate } from 'node:crypto'
import { clientCertificate } from 'postern/guard'
import { expect } from 'vitest'
import { guardOf } from '../../../support/callers.js'
import { certificateAuthority } from '../../../support/certificates.js'

export const [ORDERS, PRODUCTS] = ['spiffe://shop.example/orders', 'spiffe://shop.example/products']
export const day = 86_400_000
export const ca = await certificateAuthority()
export const named = (names, issuer = ca, period = {}) => issuer.client('CN=orders', { names, ...period })
export const orders = await named({ url: ORDERS })
export const products = await ca.server({ names: { url: PRODUCTS, ip: '127.0.0.1' } })
export const callers = {
  orders: { identities: ORDERS, roles: ['Reader'] },
  billing: { identities: ['Billing.internal'] },
}

export const guarded = (options = {}) => guardOf(clientCertificate({ ca: ca.cert, callers, ...options }))
export const presenting = ({ cert }) => ({ connection: { certificate: new X509Certificate(cert) } })
export const refusal = (reason, status = 401) => ({ status, reason: expect.stringContaining(reason) })
