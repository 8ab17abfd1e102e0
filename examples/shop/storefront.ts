import express, { type ErrorRequestHandler } from 'express'
import { ClientError, createClient } from 'postern/client'
import { protect } from 'postern/express'
import { createGuard } from 'postern/guard'
import { webLogin } from 'postern/web'
import { createSite, errorPages, logFailure, type SiteOptions } from '../kit/site.js'
import type { Order } from './order-service.js'
import { layout, noticePage, type notices, shopPage, welcomePage } from './pages.js'
import type { Product } from './product-api.js'

interface Options extends SiteOptions {
  readonly productsUrl: string
  readonly ordersUrl: string
  readonly onStop: (close: () => Promise<void>) => void
}

export const shopScope = ['openid', 'profile', 'email', 'roles', 'offline_access', 'products.read', 'orders']

/** The page that people sign in from. It calls both APIs with the token of whoever is signed in. */
export function storefront({ productsUrl, ordersUrl, onStop, ...site }: Options) {
  const login = webLogin({
    ...site,
    clientId: 'shop',
    scope: shopScope,
    renderPage: layout.notice,
    onFailure: logFailure,
  })
  const productApi = createClient({ baseUrl: productsUrl })
  const orderService = createClient({ baseUrl: ordersUrl })

  const guard = createGuard({ schemes: [login] })
  onStop(guard.close)

  const app = createSite(site)
  app.use(protect(guard, { public: ['GET /'] }))

  app.get('/', async (req, res) => {
    if (req.principal.kind !== 'user') return res.send(welcomePage())

    // The token stays on this server. The login refreshes it when that is due, or when an API refuses it.
    const auth = login.credential(req)
    const [products, orders] = await Promise.all([
      productApi.get<Product[]>('/products', { auth }),
      orderService.get<Order[]>('/orders', { auth }),
    ])
    if (!products.ok) throw products.error
    if (!orders.ok) throw orders.error
    return res.send(shopPage({ claims: req.principal.claims, products: products.body, orders: orders.body }))
  })

  app.post('/orders', express.urlencoded(), async (req, res) => {
    const { key, productId } = req.body ?? {}
    await login.once(req, { key, values: productId }, async (idempotencyKey) => {
      // If the order is placed and its answer is lost, the header lets the order service recognise the next try.
      const call = { auth: login.credential(req), headers: { 'idempotency-key': idempotencyKey } }
      const placed = await orderService.post('/orders', { productId }, call)
      if (!placed.ok) throw placed.error
    })
    res.redirect(303, '/')
  })

  return app.use(explainFailedCall, errorPages(layout))
}

/** An API's refusal is no fault of the shop's, so the user is told what happened and offered a way on. */
const explainFailedCall: ErrorRequestHandler = (error, req, res, next) => {
  if (!(error instanceof ClientError)) return next(error)
  const show = (status: number, notice: keyof typeof notices) => res.status(status).send(noticePage(notice))

  const status = error.response?.status
  if (error.code === 'token_refused') return show(401, 'signedOut')
  if (status === 403) return show(403, 'notAllowed')
  if (status === 400 && req.method === 'POST') return show(400, 'unknownProduct')

  console.error(error.message)
  // A new token was refused too, as one without any of this API's scopes is. A redirect to sign in would loop.
  return status === 401 ? show(403, 'tokenNotAccepted') : show(502, 'apiFailed')
}
