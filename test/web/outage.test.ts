import express from 'express'
import fastify from 'fastify'
import { Hono } from 'hono'
import { memoryStore } from 'postern/web'
import { describe, expect, test } from 'vitest'
import { serveOnLoopback } from '../support/loopback-server.js'
import { faults } from '../support/stand-in-authority.js'
import { signedIn, startSite } from './site.js'

const nonsense = (_request, response) => response.end('<h1>Maintenance</h1>')

describe.each(Object.entries({ down: faults.down, hangsUp: faults.hangsUp, nonsense }))(
  'a provider that fails (%s)',
  (_name, fault) => {
    test('gives 503 at each step of signing in, and recovers unaided', async () => {
      const { browser, provider, guard, clock } = await startSite()
      provider.intercept = fault
      const page = await browser.open('/')
      expect([page.status, page.headers.get('retry-after')]).toEqual([503, '2'])
      expect(await guard.ready()).toBe(false)

      provider.intercept = undefined
      const answer = await browser.answerTo('/')
      provider.intercept = fault
      expect((await browser.open(answer)).status).toBe(503)

      provider.intercept = undefined
      clock.advance(2)
      expect((await browser.open(answer)).status).toBe(200)
      expect(await guard.ready()).toBe(true)
    })

    test('signs nobody out: a live token goes on working, and an expired one gives 503', async () => {
      const { browser, provider, clock, session } = await signedIn()
      provider.intercept = fault
      clock.advance(3590)
      expect(await browser.status('/api/orders')).toBe(200)
      clock.advance(10)
      for (const path of ['/api/orders', '/auth/me', '/orders']) expect(await browser.status(path)).toBe(503)
      await expect(session()).rejects.toMatchObject({ statusCode: 503 })
      expect(provider.count('/connect/token')).toBe(3)

      provider.intercept = undefined
      clock.advance(2)
      expect(await browser.status('/api/orders')).toBe(200)
    })
  },
)

test('a silent provider gives 503 after timeoutMs', async () => {
  const { browser, provider, failures } = await startSite({ timeoutMs: 50 })
  provider.intercept = faults.silent
  expect(await browser.status('/auth/login')).toBe(503)
  expect(failures[0].reason).toContain('no answer within 50 ms')
})

test('signing out works here while the provider is down', async () => {
  const { browser, provider, anotherInstance } = await signedIn({ store: memoryStore() })
  const headers = { cookie: browser.cookie() }
  const { url } = await anotherInstance()
  provider.intercept = faults.down
  const page = await browser.open(`${url}/auth/logout`, { method: 'POST' })
  expect(page).toMatchObject({ status: 503, text: expect.stringContaining('signed out of this app') })
  expect(await browser.status('/auth/me', { headers })).toBe(401)
})

test('a wrong client secret is named to the app, and signs nobody out', async () => {
  const { browser, clock, failures, anotherInstance } = await signedIn({ store: memoryStore() })
  const { url } = await anotherInstance({ clientSecret: 'mistyped' })
  clock.advance(3600)
  expect(await browser.status(`${url}/auth/me`)).toBe(503)
  expect(failures[0]).toEqual({ during: 'renewal', reason: 'the provider answered with "invalid_client"' })
  clock.advance(2)
  expect(await browser.status()).toBe(200)
})

test('tokens that arrive while the store is down are saved once it is back', async () => {
  const store = memoryStore()
  let failingWrites = 0
  const set = (...write) => (failingWrites-- > 0 ? Promise.reject(new Error('down')) : store.set(...write))
  const { browser, clock, provider } = await signedIn({ store: { ...store, set } })
  clock.advance(3600)
  const { arrived, release } = provider.hold('/connect/token')
  const call = browser.status('/api/orders')
  await arrived
  failingWrites = 2
  release()
  expect(await call).toBe(200)
  expect(provider.count('/connect/token')).toBe(2)
})

test("a route that reads the session during an outage gives 503 by each framework's own error handler", async () => {
  const { clock, provider, session } = await signedIn()
  provider.intercept = faults.down
  clock.advance(3600)
  const answers = [
    await fetch(await serveOnLoopback(express().get('/', session))),
    await fastify().get('/', session).inject('/'),
    await new Hono().get('/', session).request('/'),
  ]
  expect(answers.map((answer) => answer.status ?? answer.statusCode)).toEqual([503, 503, 503])
})
