import express, { type Request } from 'express'
import { createClient } from 'postern/client'
import { protect } from 'postern/express'
import { createGuard } from 'postern/guard'
import { webLogin } from 'postern/web'
import { createSite, errorPages, logFailure, type SiteOptions } from '../kit/site.js'
import type { Order } from './order-service.js'
import { layout, shopPage, welcomePage } from './pages.js'
import type { Product } from './product-api.js'

interface Options extends SiteOptions {
  readonly productsUrl: string
  readonly ordersUrl: string
}

export const shopScope = ['openid', 'profile', 'email', 'roles', 'offline_access', 'products.read', 'orders']

const unknownProduct = { title: 'That did not work', message: 'There is no such product.' }

/** The page that people sign in from. It calls both APIs with the token of whoever is signed in. */
export function storefront({ productsUrl, ordersUrl, ...site }: Options) {
  const login = webLogin({
    ...site,
    clientId: 'shop',
    scope: shopScope,
    renderPage: layout.notice,
    onFailure: logFailure,
  })
  const productApi = createClient({ baseUrl: productsUrl })
  const orderService = createClient({ baseUrl: ordersUrl })

  /** The token stays on this server, and the login refreshes it when that is due. */
  async function asUser(req: Request) {
    const accessToken = (await login.session(req))?.accessToken
    return accessToken && { headers: { authorization: `Bearer ${accessToken}` } }
  }

  const app = createSite(site)
  app.use(protect(createGuard({ schemes: [login] }), { public: ['GET /'] }))

  app.get('/', async (req, res) => {
    const init = await asUser(req)
    if (!init) return res.send(welcomePage())

    const [products, orders] = await Promise.all([
      productApi.get<Product[]>('/products', init),
      orderService.get<Order[]>('/orders', init),
    ])
    if (!products.ok) throw new Error(`The product API failed: ${products.error.message}`)
    if (!orders.ok) throw new Error(`The order service failed: ${orders.error.message}`)
    return res.send(shopPage({ claims: req.principal.claims, products: products.body, orders: orders.body }))
  })

  app.post('/orders', express.urlencoded(), async (req, res) => {
    const init = await asUser(req)
    if (!init) return res.redirect(303, '/')

    const placed = await orderService.post('/orders', { productId: req.body?.productId }, init)
    if (placed.status === 400) return res.status(400).send(layout.notice(unknownProduct))
    if (!placed.ok) throw new Error(`The order service failed: ${placed.error.message}`)
    return res.redirect(303, '/')
  })

  return app.use(errorPages(layout))
}
