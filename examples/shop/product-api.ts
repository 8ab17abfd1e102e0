import express from 'express'
import { allow, protect } from 'postern/express'
import { bearer, createGuard, type Scheme } from 'postern/guard'
import { scope } from 'postern/policy'
import { problem, problemForError } from '../kit/problem.js'

export interface Product {
  readonly id: string
  readonly name: string
  readonly price: number
}

const stock: readonly Product[] = [
  { id: '1', name: 'Storm lantern', price: 24 },
  { id: '2', name: 'Brass padlock', price: 18.5 },
  { id: '3', name: 'Door bell', price: 32 },
]

interface Options {
  readonly authority: string
  /** This API's secret at the authority. With it, a revoked token is refused within a second. */
  readonly secret: string
  /** The credentials that the API accepts besides tokens. The routes treat them all alike. */
  readonly otherSchemes?: readonly Scheme[]
  readonly onStop: (close: () => Promise<void>) => void
}

/** Takes tokens for the audience `products`, from people and services alike. Their scopes decide the rest. */
export function productApi({ authority, secret, otherSchemes = [], onStop }: Options) {
  const products = new Map(stock.map((product) => [product.id, product]))
  const guard = createGuard({
    schemes: [bearer({ authority, audience: 'products', secret }), ...otherSchemes],
  })
  onStop(guard.close)

  const app = express()
  app.use(protect(guard))

  app.get('/products', allow(scope('products.read')), (_req, res) => {
    res.json([...products.values()])
  })

  app.get('/products/:id', allow(scope('products.read')), (req, res) => {
    const product = products.get(String(req.params.id))
    if (product) res.json(product)
    else problem(res, 404, 'There is no such product.')
  })

  app.delete('/products/:id', allow(scope('products.write')), (req, res) => {
    products.delete(String(req.params.id))
    res.status(204).end()
  })

  return app.use(problemForError)
}
