import express, { type ErrorRequestHandler } from 'express'
import { createClient } from 'postern/client'
import type { Order } from './order-service.js'
import { errorPage, shopPage, welcomePage } from './pages.js'
import type { Product } from './product-api.js'
import { type Session, signIn } from './sign-in.js'
import { stylesheet } from './stylesheet.js'

interface Options {
  readonly authority: string
  readonly baseUrl: string
  readonly clientSecret: string
  readonly productsUrl: string
  readonly ordersUrl: string
}

const securityHeaders = {
  'content-security-policy':
    "default-src 'none'; style-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'same-origin',
  'cache-control': 'no-store',
}

const asUser = ({ accessToken }: Session) => ({ headers: { authorization: `Bearer ${accessToken}` } })

/** The page that people sign in from. It calls both APIs with the token of whoever is signed in. */
export function storefront({ authority, baseUrl, clientSecret, productsUrl, ordersUrl }: Options) {
  const scope = 'openid profile email roles products.read orders'
  const { routes, sessionOf } = signIn({ authority, baseUrl, clientId: 'shop', clientSecret, scope })
  const productApi = createClient({ baseUrl: productsUrl })
  const orderService = createClient({ baseUrl: ordersUrl })

  const app = express()
  app.use((req, res, next) => {
    res.set(securityHeaders)
    const isRead = req.method === 'GET' || req.method === 'HEAD'
    // `localhost` has other cookies than the address to which a sign-in returns.
    if (isRead && req.hostname === 'localhost') return res.redirect(baseUrl)
    // SameSite cookies do not tell one port from another, so a form must show where it came from.
    if (isRead || req.headers.origin === baseUrl) return next()
    res.status(403).send(errorPage('That form came from another site.'))
  })
  app.use(routes)

  app.get('/shop.css', (_req, res) => res.type('css').send(stylesheet))

  app.get('/', async (req, res) => {
    const session = sessionOf(req)
    if (!session) return res.send(welcomePage())
    const [products, orders] = await Promise.all([
      productApi.get<Product[]>('/products', asUser(session)),
      orderService.get<Order[]>('/orders', asUser(session)),
    ])
    if (!products.ok) throw products.error
    if (!orders.ok) throw orders.error
    return res.send(shopPage({ claims: session.claims, products: products.body, orders: orders.body }))
  })

  app.post('/orders', express.urlencoded(), async (req, res) => {
    const session = sessionOf(req)
    if (!session) return res.redirect(303, '/')
    const placed = await orderService.post('/orders', { productId: req.body?.productId }, asUser(session))
    if (placed.status === 400) return res.status(400).send(errorPage('There is no such product.'))
    if (!placed.ok) throw placed.error
    return res.redirect(303, '/')
  })

  app.use((_req, res) => res.status(404).send(errorPage('There is no such page.')))
  return app.use(showError)
}

const showError: ErrorRequestHandler = (error, _req, res, _next) => {
  res.status(error.status >= 400 && error.status < 500 ? error.status : 502).send(errorPage(error.message))
}
