import { Body, Controller, Get, Inject, Injectable, Module, Post } from '@nestjs/common'
import { NestFactory } from '@nestjs/core'
import { Test } from '@nestjs/testing'
import { createClient, signature as signedWith } from 'postern/client'
import { bearer, signature } from 'postern/guard'
import { Allow, CurrentPrincipal, POSTERN_GUARD, PosternModule, Public } from 'postern/nestjs'
import { role } from 'postern/policy'
import { webLogin } from 'postern/web'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { serve } from '../../adapters/frameworks.js'
import { faults, signingKey, startStandInAuthority } from '../../support/stand-in-authority.js'
import { clientAt, reserveOrigin, signal, startProvider } from '../../web/site.js'
import { visitor } from '../../web/visitor.js'
import { createApp, listenerOf, platforms, startApp } from './apps.js'

@Controller()
class Routes {
  @Get() whoami(@CurrentPrincipal() principal) {
    return principal
  }
  @Post() echo(@Body() body) {
    return body
  }
  @Get('admin') @Allow(role('Admin')) admin() {}
}

const unusedScheme = () => bearer({ authority: 'http://127.0.0.1:1', audience: 'products' })
const withSchemes = (...schemes) => ({ imports: [PosternModule.forRoot({ schemes })], controllers: [Routes] })

describe.for(Object.keys(platforms))('on %s', (platform) => {
  test('forRootAsync takes its options from other providers, and any provider can inject the guard', async () => {
    const authority = await startStandInAuthority()
    @Module({
      providers: [{ provide: 'config', useValue: { authority: authority.url } }],
      exports: ['config'],
    })
    class ConfigModule {}
    @Controller()
    class Health {
      constructor(@Inject(POSTERN_GUARD) guard) {
        this.guard = guard
      }
      @Get('ready') @Public() ready() {
        return this.guard.ready()
      }
    }
    @Module({ controllers: [Health] })
    class HealthModule {}
    const postern = PosternModule.forRootAsync({
      imports: [ConfigModule],
      inject: ['config'],
      useFactory: async (config) => ({ schemes: [bearer({ ...config, audience: 'products' })] }),
    })

    const { app } = await createApp(platform, { imports: [HealthModule, postern], controllers: [Routes] })
    const { jsonOf } = await serve(await listenerOf(app))
    expect(await jsonOf('/ready')).toBe(true)
    expect(await jsonOf('/', { token: await authority.sign() })).toMatchObject({ clientId: 'orders' })
  })

  test("a refusal carries the app's CORS headers, and a global prefix changes nothing", async () => {
    const headers = { origin: 'http://127.0.0.1:1' }
    const prepare = (app) => app.setGlobalPrefix('v1').enableCors({ origin: headers.origin })
    const { as, call, statusOf } = await startApp(platform, { controllers: [Routes], prepare })
    expect(await call('/v1/admin', { headers })).toMatchObject({
      status: 401,
      headers: { 'access-control-allow-origin': headers.origin },
    })
    expect(await statusOf('/v1/admin', await as({ role: 'Admin' }))).toBe(200)
  })

  test("a signed body is checked as it was sent, and then parsed by Nest's own parser", async () => {
    const secret = 'a'.repeat(40)
    const place = await reserveOrigin()
    const scheme = signature({ baseUrl: place.url, callers: { orders: { secrets: [secret] } } })
    place.handler = await listenerOf((await createApp(platform, withSchemes(scheme))).app)
    const client = createClient({ baseUrl: place.url, auth: signedWith({ caller: 'orders', secret }) })
    expect(await client.post('/', { qty: 2 })).toMatchObject({ ok: true, body: { qty: 2 } })
  })

  test.for(['query', 'form_post'])('a browser signs in with webLogin, by %s', async (responseMode) => {
    const place = await reserveOrigin()
    const provider = await startProvider([clientAt(place.url)])
    const client = { clientId: 'web', clientSecret: 'web-secret', responseMode, clock: provider.clock.now }
    const login = webLogin({ authority: provider.url, baseUrl: place.url, ...client })
    const { app } = await createApp(platform, withSchemes(login))
    app.enableCors({ origin: 'http://127.0.0.1:1' })
    place.handler = await listenerOf(app)

    const browser = visitor(place.url, provider.url)
    const last = await browser.signIn()
    if (responseMode === 'form_post') {
      await browser.step('/signin-oidc', { method: 'POST', body: new URLSearchParams(last.forms[0].fields) })
    }
    const get = (path, headers) => fetch(place.url + path, { redirect: 'manual', headers })
    const page = { accept: 'text/html', 'sec-fetch-dest': 'document' }
    const cookie = browser.cookie()
    expect((await get('/admin', page)).headers.get('location')).toContain('/auth/login?returnUrl=')
    expect(await (await get('/', { cookie })).json()).toMatchObject({ kind: 'user', scheme: 'web' })
    const denied = await get('/admin', { ...page, cookie })
    expect([denied.status, denied.headers.get('content-type')]).toEqual([
      403,
      expect.stringContaining('text/html'),
    ])
    const me = await get('/auth/me', { cookie })
    expect([me.status, me.headers.get('access-control-allow-origin')]).toEqual([200, 'http://127.0.0.1:1'])
  })

  test("no token or secret reaches Nest's log", async () => {
    const authority = await startStandInAuthority()
    const secret = 'the-secret-of-the-api'
    const scheme = bearer({ authority: authority.url, audience: 'products', secret, revocation: false })
    const { app, log } = await createApp(platform, withSchemes(scheme))
    const { statusOf } = await serve(await listenerOf(app))
    const tokens = [await authority.sign(), await authority.sign({}, {}, await signingKey()), 'opaque-token']
    const statuses = []
    for (const token of tokens) statuses.push(await statusOf('/admin', { token }))
    authority.fault = faults.down
    statuses.push(await statusOf('/admin', { token: 'opaque-token' }))

    expect(statuses).toEqual([403, 401, 401, 503])
    expect(log.length).toBeGreaterThan(0)
    expect(log.filter((line) => [secret, ...tokens].some((each) => line.includes(each)))).toEqual([])
    expect(log.filter((line) => !line.startsWith('log'))).toEqual([])
  })

  test('at shutdown the schemes are closed, after the last request has been answered', async () => {
    const [arrived, released] = [signal(), signal()]
    @Controller()
    class Slow {
      @Get() @Public() async slow() {
        arrived.give()
        await released.given
        return { closedBefore: close.mock.calls.length }
      }
    }
    const close = vi.fn()
    const { app } = await createApp(platform, {
      ...withSchemes({ ...unusedScheme(), close }),
      controllers: [Slow],
    })
    await app.listen(0, '127.0.0.1')
    const answer = fetch(await app.getUrl())
    await arrived.given
    const closing = app.close()
    await vi.waitUntil(() => !app.getHttpServer().listening)
    released.give()
    expect(await (await answer).json()).toEqual({ closedBefore: 0 })
    await closing
    expect(close).toHaveBeenCalledOnce()
  })
})

describe('start-up fails, and says why', () => {
  const start = async (metadata) => (await createApp('Express', metadata)).app.init()

  test('for a missing or unknown option', async () => {
    const forRoot = (options) => start({ imports: [PosternModule.forRoot(options)] })
    await expect(forRoot({})).rejects.toThrow('"schemes" must be a list of 1 or more')
    await expect(forRoot({ schemes: [unusedScheme()], public: [] })).rejects.toThrow(
      '"public" is not an option',
    )
    expect(() => PosternModule.forRootAsync({ useClass: Routes })).toThrow('"useFactory" must be a function')
  })

  test('for a module that is imported twice', async () => {
    const imports = [1, 2].map(() => PosternModule.forRoot({ schemes: [unusedScheme()] }))
    await expect(start({ imports })).rejects.toThrow('imported twice')
  })

  test('for schemes that were closed with an earlier app', async () => {
    const metadata = withSchemes(unusedScheme())
    await (await start(metadata)).close()
    await expect(start(metadata)).rejects.toThrow('closed with an earlier app')
  })

  test('for an Allow where Nest runs no guard', async () => {
    @Injectable()
    class Orders {
      @Allow(role('Admin')) remove() {}
    }
    @Injectable()
    @Allow(role('Admin'))
    class Invoices {
      remove() {}
    }
    await expect(start({ ...withSchemes(unusedScheme()), providers: [Orders, Invoices] })).rejects.toThrow(
      /no effect on Orders\.remove, .* no effect on Invoices, /,
    )
  })
})

test('without the module, a handler with an Allow does not run, and the log says why', async () => {
  const { app, log } = await createApp('Express', { controllers: [Routes] })
  expect(await (await serve(await listenerOf(app))).statusOf('/admin')).toBe(500)
  expect(log.at(-1)).toContain('import PosternModule.forRoot')
})

test("it works in Nest's testing module, and in an app with no HTTP server", async () => {
  const app = (await Test.createTestingModule(withSchemes(unusedScheme())).compile()).createNestApplication()
  onTestFinished(() => app.close())
  expect(await (await serve(await listenerOf(app))).statusOf('/')).toBe(401)

  @Module(withSchemes(unusedScheme()))
  class Script {}
  const script = await NestFactory.createApplicationContext(Script, { logger: false, abortOnError: false })
  await script.close()
})
