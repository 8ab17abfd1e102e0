import express, { type RequestHandler } from 'express'
import { auth, requiredScopes } from 'express-oauth2-jwt-bearer'
import { allow, protect } from 'postern/express'
import { bearer, createGuard } from 'postern/guard'
import { scope } from 'postern/policy'
import { job } from './job.js'

export type Protection = 'unguarded' | 'postern' | 'postern, forgetful' | 'express-oauth2-jwt-bearer'

const [origin, authority, protection] = process.argv.slice(2) as [string, string, Protection]
const { audience } = job

function postern(cacheSize?: number): RequestHandler[] {
  const guard = createGuard({ schemes: [bearer({ authority, audience, secret: job.apiSecret, cacheSize })] })
  return [protect(guard), allow(scope(job.scope))]
}

const protections: Record<Protection, () => RequestHandler[]> = {
  unguarded: () => [],
  postern: () => postern(),
  // A token has left so small a cache long before its turn comes again, so each request verifies one.
  'postern, forgetful': () => postern(100),
  'express-oauth2-jwt-bearer': () => [
    auth({ issuerBaseURL: authority, audience }),
    requiredScopes(job.scope),
  ],
}

const app = express()
app.get('/products/:id', ...protections[protection](), (request, response) => {
  response.json({ id: request.params.id, name: 'Lantern' })
})
app.get('/ready', (_request, response) => response.send('ok'))

const { hostname, port } = new URL(origin)
app.listen(Number(port), hostname)
