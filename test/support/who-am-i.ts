import express from 'express'
import { allow, protect } from 'postern/express'
import { bearer, createGuard } from 'postern/guard'
import { authenticated } from 'postern/policy'
import { onTestFinished } from 'vitest'
import { serveOnLoopback } from './loopback-server.js'

/** A guarded API that answers every call with its caller. `options` go to `bearer`. */
export async function whoAmIApi(authority, options = {}) {
  const guard = createGuard({ schemes: [bearer({ authority, audience: 'products', ...options })] })
  onTestFinished(() => guard.close())
  const app = express().use(protect(guard))
  return serveOnLoopback(app.all('/{*path}', allow(authenticated), (req, res) => res.json(req.principal)))
}
