import { randomUUID } from 'node:crypto'
import express from 'express'
import type { createClient } from 'postern/client'
import { allow, protect } from 'postern/express'
import { bearer, createGuard } from 'postern/guard'
import { anyOf, can, owner, role, scope } from 'postern/policy'
import { problem, problemForError } from '../kit/problem.js'
import type { Product } from './product-api.js'

export type Order = {
  readonly id: number
  readonly customerId: string
  readonly customerName: string | undefined
  readonly product: Product
}

interface Options {
  readonly authority: string
  readonly secret: string
  readonly products: ReturnType<typeof createClient>
  readonly onStop: (close: () => Promise<void>) => void
}

const seeOrder = anyOf(owner('customerId'), role('Manager'))

/** This API is called with a user's token, and looks up prices with its own token. Orders are in memory. */
export function orderService({ authority, secret, products, onStop }: Options) {
  const orders: Order[] = []
  const ordersByKey = new Map<string, Order>()
  const guard = createGuard({ schemes: [bearer({ authority, audience: 'orders', secret })] })
  onStop(guard.close)

  const app = express()
  app.use(protect(guard), allow(scope('orders')))

  app.get('/orders', (req, res) => {
    res.json(orders.filter((order) => can(req.principal, seeOrder, order)))
  })

  app.post('/orders', express.json(), async (req, res) => {
    const { subject, name } = req.principal
    if (!subject) return problem(res, 403, 'Only a person can order.')

    const id: unknown = req.body?.productId
    // The id goes into a path, where anything else could steer this service's token to another route.
    if (typeof id !== 'string' || !/^\d{1,9}$/.test(id)) return problem(res, 400, 'productId must be digits.')

    const found = await products.get<Product>(`/products/${id}`)
    if (found.status === 404) return problem(res, 400, 'There is no such product.')
    if (!found.ok) return problem(res, 502, `The product API failed: ${found.error.code}.`)

    // A caller that got no answer sends the same key again. In a database, this would be a unique column.
    const key = `${subject} ${id} ${req.get('idempotency-key') ?? randomUUID()}`
    const earlier = ordersByKey.get(key)
    if (earlier) return res.status(201).json(earlier)

    const order = { id: orders.length + 1, customerId: subject, customerName: name, product: found.body }
    orders.push(order)
    ordersByKey.set(key, order)
    res.status(201).json(order)
  })

  return app.use(problemForError)
}
