import { once } from 'node:events'
import { request } from 'node:http'
import { text } from 'node:stream/consumers'
import { getRequestListener } from '@hono/node-server'
import express5 from 'express'
import express4 from 'express4'
import Fastify from 'fastify'
import { Hono } from 'hono'
import * as forExpress from 'postern/express'
import * as forFastify from 'postern/fastify'
import * as forHono from 'postern/hono'
import { onTestFinished } from 'vitest'
import { serveOnLoopback } from '../support/loopback-server.js'

// Each `build` writes the same app as that framework's users would. Its parts:
//   protection   what `protect` gave, if the app has any
//   routes       { method, path, steps, handle }, where `handle({ principal, request, body })` gives the JSON
//   headers      set by a middleware ahead of `protect`, as CORS is
//   showsErrors  whether the app has an error handler of its own, which answers 500 with the message

const expressApp = (express) => ({
  ...forExpress,
  idOf: (req) => req.params.id,
  build({ protection, routes, headers, showsErrors }) {
    const app = express()
    app.use((_req, res, next) => next(void res.set(headers)))
    if (protection) app.use(protection)
    app.use(express.text({ type: () => true, limit: '1mb' }))
    for (const { method, path, steps, handle } of routes) {
      app[method.toLowerCase()](path === '*' ? /.*/ : path, ...steps, (req, res, next) => {
        const answer = async () => res.json(await handle({ ...req, request: req }))
        answer().catch(next)
      })
    }
    if (showsErrors) {
      app.use(forExpress.answerAccessDenied, (error, _req, res, _next) => res.status(500).send(error.message))
    }
    return { app, listener: app }
  },
})

const fastifyApp = {
  ...forFastify,
  idOf: (request) => request.params.id,
  async build({ protection, routes, headers, showsErrors }) {
    const app = Fastify()
    onTestFinished(() => app.close())
    app.addHook('onRequest', async (_request, reply) => void reply.headers(headers))
    if (protection) await app.register(protection)
    if (showsErrors) app.setErrorHandler((error, _request, reply) => reply.code(500).send(error.message))
    for (const { method, path, steps, handle } of routes) {
      app[method.toLowerCase()](path, { onRequest: steps }, async (request) =>
        handle({ principal: request.principal, request, body: request.body }),
      )
    }
    await app.ready()
    return { app, listener: app.routing }
  },
}

const honoApp = {
  ...forHono,
  idOf: (c) => c.req.param('id'),
  build({ protection, routes, headers, showsErrors }) {
    const app = new Hono()
    app.use((c, next) => {
      for (const [name, value] of Object.entries(headers)) c.res.headers.set(name, value)
      return next()
    })
    if (protection) app.use(protection)
    if (showsErrors) app.onError((error, c) => c.text(error.message, 500))
    for (const { method, path, steps, handle } of routes) {
      app[method.toLowerCase()](path, ...steps, async (c) =>
        c.json(await handle({ principal: c.get('principal'), request: c, body: await c.req.text() })),
      )
    }
    return { app, listener: getRequestListener(app.fetch, { overrideGlobalObjects: false }) }
  },
}

export const frameworks = {
  'Express 4': expressApp(express4),
  'Express 5': expressApp(express5),
  Fastify: fastifyApp,
  Hono: honoApp,
}

/** Serves an app on loopback. Its `call` is not `fetch`, which would tidy the path before sending it. */
export async function serve(listener) {
  const origin = await serveOnLoopback(listener)

  async function call(path, { method = 'GET', token, headers = {}, body } = {}) {
    const all = token ? { ...headers, authorization: `Bearer ${token}` } : headers
    const [response] = await once(request(origin, { path, method, headers: all }).end(body), 'response')
    return { status: response.statusCode, headers: response.headers, body: await text(response) }
  }
  return {
    origin,
    call,
    statusOf: async (path, options) => (await call(path, options)).status,
    jsonOf: async (path, options) => JSON.parse((await call(path, options)).body),
  }
}
