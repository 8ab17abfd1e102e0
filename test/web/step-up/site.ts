import { getRequestListener } from '@hono/node-server'
import express from 'express'
import fastify from 'fastify'
import { Hono } from 'hono'
import { createClient } from 'postern/client'
import * as forExpress from 'postern/express'
import * as forFastify from 'postern/fastify'
import { bearer, createGuard } from 'postern/guard'
import * as forHono from 'postern/hono'
import { secondFactor } from 'postern/policy'
import { webLogin } from 'postern/web'
import { onTestFinished } from 'vitest'
import { serveOnLoopback } from '../../support/loopback-server.js'

/** In each app, every page shows what the API answers for the user. */
const apps = {
  express: (guard, login, api) =>
    express()
      .use(forExpress.protect(guard))
      .get('/own', forExpress.allow(secondFactor()), (req, res) => res.json(req.principal.claims))
      .get('/form', (_req, res) =>
        res.send(
          '<form method="post" action="/form"><input type="hidden" name="key" value="k"><input name="amount"></form>',
        ),
      )
      .post('/form', express.urlencoded(), async (req, res) => {
        const pay = async () =>
          (await api.post('/transfers', req.body, { auth: login.credential(req) })).status
        res.send(`Paid with ${await login.once(req, { key: req.body.key, values: req.body }, pay)}`)
      })
      .use(async (req, res) => {
        const { status, body, error } = await api.get('/transfers', { auth: login.credential(req) })
        res.status(status).json(body ?? error.stepUp)
      }),
  async fastify(guard, login, api) {
    const app = fastify()
    await app.register(forFastify.protect(guard))
    app.get('/*', async (request) => (await api.get('/transfers', { auth: login.credential(request) })).body)
    await app.ready()
    return app.routing
  },
  hono(guard, login, api) {
    const app = new Hono()
      .use(forHono.protect(guard))
      .get('*', (c) => api.fetch('/transfers', { auth: login.credential(c.req.raw) }))
    return getRequestListener(app.fetch, { overrideGlobalObjects: false })
  },
}

/** Serves an API whose one route has `policy`, and which remembers what it was sent. */
export async function serveApi({ authority, clock, policy = secondFactor(), answer }) {
  const [transfers, tokens] = [[], new Set()]
  const apiGuard = createGuard({
    schemes: [bearer({ authority, audience: 'products', clock, stepUp: true })],
  })
  const apiUrl = await serveOnLoopback(
    express()
      .use((req, res, next) => {
        tokens.add(req.headers.authorization)
        return answer ? answer(res) : next()
      })
      .use(forExpress.protect(apiGuard), forExpress.allow(policy), express.json(), (req, res) => {
        if (req.body) transfers.push(req.body.amount)
        res.json(req.principal.claims)
      }),
  )
  onTestFinished(() => apiGuard.close())
  return { apiUrl, transfers, tokens }
}

/** Serves that API, and an app in front of it at `place`. */
export async function serveAppAndApi(place, { policy, framework = 'express', answer, ...options }) {
  const { apiUrl, transfers, tokens } = await serveApi({ ...options, policy, answer })
  const failures = []
  const login = webLogin({
    ...{ clientId: 'web', clientSecret: 'web-secret', baseUrl: place.url, stepUp: true },
    scope: 'products.read offline_access',
    apis: { '/api': apiUrl },
    onFailure: ({ reason }) => failures.push(reason),
    ...options,
  })
  const guard = createGuard({ schemes: [login] })
  onTestFinished(() => guard.close())
  place.handler = await apps[framework](guard, login, createClient({ baseUrl: apiUrl }))
  return { transfers, tokens, failures }
}
