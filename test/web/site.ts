import { getRequestListener } from '@hono/node-server'
import express from 'express'
import fastify from 'fastify'
import { Hono } from 'hono'
import * as forExpress from 'postern/express'
import * as forFastify from 'postern/fastify'
import { createGuard } from 'postern/guard'
import * as forHono from 'postern/hono'
import { role } from 'postern/policy'
import { webLogin } from 'postern/web'
import { onTestFinished } from 'vitest'
import { recordingApi } from '../support/called-api.js'
import { serveOnLoopback } from '../support/loopback-server.js'
import { standardConfig, startServer, web } from '../support/server.js'
import { visitor } from './visitor.js'

const open = { public: ['/welcome', '/denied'] }

/** The same app in each framework: `/admin` needs a role, and every other path shows its caller. */
export const frameworks = {
  express: (guard) =>
    express()
      .use(forExpress.protect(guard, open))
      .use('/admin', forExpress.allow(role('Admin')))
      .use((req, res) => res.json(req.principal)),
  async fastify(guard) {
    const app = fastify()
    await app.register(forFastify.protect(guard, open))
    app.get('/admin', { onRequest: forFastify.allow(role('Admin')) }, (request) => request.principal)
    app.get('/*', (request) => request.principal)
    await app.ready()
    return app.routing
  },
  hono(guard) {
    const app = new Hono()
      .use(forHono.protect(guard, open))
      .use('/admin', forHono.allow(role('Admin')))
      .all('*', (c) => c.json(c.get('principal')))
    return getRequestListener(app.fetch, { overrideGlobalObjects: false })
  },
}

/** An origin that is known before whatever will serve it. */
export async function reserveOrigin() {
  const place = { handler: undefined }
  place.url = await serveOnLoopback((request, response) => place.handler(request, response))
  return place
}

export async function serveApp(place, schemes, framework = 'express') {
  const guard = createGuard({ schemes })
  onTestFinished(() => guard.close())
  place.handler = await frameworks[framework](guard)
  return guard
}

export const clientAt = (baseUrl, suffix = 'oidc') => ({
  ...web,
  redirectUris: [`${baseUrl}/signin-${suffix}`],
  postLogoutRedirectUris: [`${baseUrl}/signout-callback-${suffix}`],
})

/**
 * A real postern server whose requests a test can count, and break or hold with `intercept`. Its `profile`
 * changes what it says about the user.
 */
export async function startProvider(clients, config = {}) {
  const front = await reserveOrigin()
  const paths = []
  const provider = {
    url: front.url,
    profile: {},
    intercept: undefined,
    count: (path) => paths.filter((seen) => seen === path).length,
    /** Keeps requests for a path waiting until `release`. */
    hold(path) {
      const [arrived, released] = [signal(), signal()]
      provider.intercept = (request, _response, pass) => {
        if (request.url !== path) return pass()
        arrived.give()
        released.given.then(pass)
      }
      return { arrived: arrived.given, release: released.give }
    },
  }
  const users = standardConfig.users.slice(0, 1)
  const profile = () => provider.profile
  const server = await startServer({ issuer: front.url, clients, users, profile, ...config })
  front.handler = (request, response) => {
    paths.push(request.url)
    const pass = () => server.instance.handler(request, response)
    return provider.intercept ? provider.intercept(request, response, pass) : pass()
  }
  return Object.assign(provider, { server, clock: server.clock })
}

export function signal() {
  let give = () => {}
  const given = new Promise((resolve) => {
    give = resolve
  })
  return { give, given }
}

/** An app with a login, its provider and an API behind `/api`. `options` go to `webLogin`. */
export async function startSite({ framework, client, config, answer, path = '', ...options } = {}) {
  const [place, api] = await Promise.all([reserveOrigin(), recordingApi(answer)])
  const baseUrl = options.baseUrl ?? place.url + path
  const changes = typeof client === 'function' ? client(baseUrl) : client
  const provider = await startProvider([{ ...clientAt(baseUrl), ...changes }], config)
  const failures = []
  const settings = {
    authority: provider.url,
    clientId: 'web',
    clientSecret: 'web-secret',
    baseUrl,
    scope: 'profile roles products.read offline_access',
    apis: { '/api': `${api.url}/v1` },
    clock: provider.clock.now,
    onFailure: (failure) => failures.push(failure),
    ...options,
  }

  async function serve(at, more) {
    const login = webLogin({ ...settings, ...more })
    return { url: at.url, login, guard: await serveApp(at, [login], framework) }
  }

  const newBrowser = () => visitor(place.url, provider.url)
  const browser = newBrowser()
  const first = await serve(place)
  return {
    ...first,
    api,
    provider,
    clock: provider.clock,
    failures,
    browser,
    newBrowser,
    session: () => first.login.session({ headers: { cookie: browser.cookie() } }),
    anotherInstance: async (more) => serve(await reserveOrigin(), more),
  }
}

export async function signedIn(options) {
  const site = await startSite(options)
  await site.browser.signIn()
  return site
}

export const sessionCookieIn = (browser) =>
  [...browser.cookies].find(([name]) => /postern\.web\.[\w-]+$/.test(name))

export const attemptCookiesIn = (browser) => [...browser.cookies].filter(([name]) => name.includes('.login.'))
