import { Catch, Controller, Get, HttpException, Inject, Injectable, Module, UseGuards } from '@nestjs/common'
import { Allow, AllowedRecord, CurrentPrincipal, Public } from 'postern/nestjs'
import {
  allOf,
  anyOf,
  anyone,
  enforce,
  field,
  organization,
  organizationPermission,
  organizationRole,
  owner,
  role,
  scope,
} from 'postern/policy'
import { describe, expect, test, vi } from 'vitest'
import { faults } from '../../support/stand-in-authority.js'
import { platforms, startApp } from './apps.js'

const order = { id: 'o1', customerId: 'ada', shared: false }

@Injectable()
class Orders {
  find = vi.fn(async (id) => (id === order.id ? order : undefined))

  async cancel(principal) {
    await enforce(principal, allOf(scope('orders.write'), owner('customerId')), order)
    return 'cancelled'
  }
}

@Module({ providers: [Orders], exports: [Orders] })
class OrdersModule {}

describe.for(Object.keys(platforms))('on %s', (platform) => {
  /** Gives a function that lists a path's status for an anonymous caller, a plain one, an editor and an admin. */
  async function statusesIn(...controllers) {
    const { as, statusOf } = await startApp(platform, { controllers })
    const callers = [{}, await as(), await as({ role: 'Editor' }), await as({ role: ['Editor', 'Admin'] })]
    return (path) => Promise.all(callers.map((caller) => statusOf(path, caller)))
  }

  test("the organization rules hold on routes and records, and a customer's roles are not the app's", async () => {
    const readInvoice = allOf(organization('orgId'), organizationPermission('invoices.read'))
    @Controller('org')
    class Organization {
      @Get('settings') @Allow(organizationRole('owner')) settings() {}
      @Get('invoice') @Allow(readInvoice, { load: () => ({ orgId: 'acme' }), hide: true }) invoice() {}
      @Get('staff') @Allow(role('owner')) staff() {}
    }
    const { as, statusOf } = await startApp(platform, { controllers: [Organization] })
    const owning = { org_roles: ['owner'], org_permissions: ['invoices.read'] }
    const claims = [
      { org_id: 'acme', ...owning },
      { org_id: 'globex', ...owning },
      { org_id: 'acme' },
      { role: 'owner' },
    ]
    const statusesOf = (path) => Promise.all(claims.map(async (each) => statusOf(path, await as(each))))
    expect(await statusesOf('/org/settings')).toEqual([200, 200, 403, 403])
    expect(await statusesOf('/org/invoice')).toEqual([200, 404, 404, 404])
    expect(await statusesOf('/org/staff')).toEqual([403, 403, 403, 200])
  })

  test('Public opens a method or a class, and never lifts an Allow', async () => {
    @Controller('open')
    @Public()
    class Open {
      @Get('plain') plain() {}
      @Get('editors') @Allow(role('Editor')) editors() {}
      @Get('anyone') @Allow(anyone) anyone() {}
    }
    @Controller('editors')
    @Allow(role('Editor'))
    class Editors {
      @Get('public') @Public() open() {}
      @Get('admins') @Allow(role('Admin')) admins() {}
    }
    @Controller('plain')
    class Plain {
      @Get('public') @Public() open() {}
      @Get('both') @Public() @Allow(role('Editor')) both() {}
      @Get('closed') closed() {}
    }
    const statusesOf = await statusesIn(Open, Editors, Plain)
    expect(await statusesOf('/open/plain')).toEqual([200, 200, 200, 200])
    expect(await statusesOf('/open/anyone')).toEqual([200, 200, 200, 200])
    expect(await statusesOf('/plain/public')).toEqual([200, 200, 200, 200])
    expect(await statusesOf('/plain/closed')).toEqual([401, 200, 200, 200])
    for (const path of ['/open/editors', '/editors/public', '/plain/both']) {
      expect(await statusesOf(path), path).toEqual([401, 403, 200, 200])
    }
    expect(await statusesOf('/editors/admins')).toEqual([401, 403, 403, 200])
  })

  test("a subclass keeps every Allow of its base, and does not change the base's own", async () => {
    @Controller('base')
    @Allow(role('Editor'))
    class Base {
      @Get('list') list() {}
      @Get('remove') @Allow(role('Admin')) remove() {}
    }
    @Controller('lax')
    @Public()
    @Allow(scope('products.read'))
    class Lax extends Base {
      @Get('remove') @Public() remove() {}
    }
    @Controller('strict')
    @Allow(role('Admin'))
    class Strict extends Base {}

    const statusesOf = await statusesIn(Base, Lax, Strict)
    expect(await statusesOf('/lax/list')).toEqual([401, 403, 200, 200])
    expect(await statusesOf('/lax/remove')).toEqual([401, 403, 403, 200])
    expect(await statusesOf('/strict/list')).toEqual([401, 403, 403, 200])
    expect(await statusesOf('/base/list')).toEqual([401, 403, 200, 200])
  })

  test("a base's Public does not open what a subclass adds or overrides", async () => {
    @Public()
    class Base {
      @Get('kept') kept() {}
      @Get('overridden') @Public() overridden() {}
    }
    @Controller()
    class Derived extends Base {
      @Get('overridden') overridden() {}
      @Get('added') added() {}
    }
    const statusesOf = await statusesIn(Derived)
    expect(await statusesOf('/kept')).toEqual([200, 200, 200, 200])
    expect(await statusesOf('/overridden')).toEqual([401, 200, 200, 200])
    expect(await statusesOf('/added')).toEqual([401, 200, 200, 200])
  })

  test('an Allow survives a decorator that wraps the method, and a constructor that binds it', async () => {
    const Wrapped = (_target, _key, descriptor) => {
      const inner = descriptor.value
      return { ...descriptor, value: (...args) => inner(...args) }
    }
    @Controller()
    class Routes {
      constructor() {
        this.bound = this.bound.bind(this)
      }
      @Get('wrapped') @Wrapped @Allow(role('Admin')) wrapped() {}
      @Get('bound') @Allow(role('Admin')) bound() {}
    }
    const statusesOf = await statusesIn(Routes)
    expect(await statusesOf('/wrapped')).toEqual([401, 403, 403, 200])
    expect(await statusesOf('/bound')).toEqual([401, 403, 403, 200])
  })

  test('a method that a mixin copies to another class keeps every Allow', async () => {
    class Removing {
      @Get('remove') @Allow(role('Admin')) remove() {}
    }
    @Allow(role('Editor'))
    class Editing {
      @Get('edit') edit() {}
    }
    @Controller()
    @Public()
    class Routes {}
    Object.assign(Routes.prototype, { remove: Removing.prototype.remove, change: Editing.prototype.edit })

    const statusesOf = await statusesIn(Routes)
    expect(await statusesOf('/remove')).toEqual([401, 403, 403, 200])
    expect(await statusesOf('/edit')).toEqual([401, 403, 200, 200])
  })

  test('a public route knows a good caller, and works with a bad token or in an outage', async () => {
    @Controller()
    class Routes {
      @Get('open') @Public() open(@CurrentPrincipal() principal) {
        return principal
      }
      @Get('closed') closed() {}
    }
    const { as, authority, call, jsonOf } = await startApp(platform, { controllers: [Routes] })
    const ada = await as({ sub: 'ada' })
    authority.fault = faults.down
    expect(await jsonOf('/open', ada)).toMatchObject({ kind: 'anonymous' })
    expect(await call('/closed', ada)).toMatchObject({ status: 503, headers: { 'retry-after': '2' } })

    authority.fault = undefined
    authority.clock.advance(60)
    expect(await jsonOf('/open', ada)).toMatchObject({ subject: 'ada' })
    expect(await jsonOf('/open', { token: 'rubbish' })).toMatchObject({ kind: 'anonymous' })
  })

  test('a principal that other middleware puts on the request counts for nothing', async () => {
    @Controller()
    class Routes {
      @Get('open') @Public() open(@CurrentPrincipal() principal) {
        return principal
      }
    }
    const forge = {
      canActivate: (host) => Boolean(Object.assign(host.getArgByIndex(0), { principal: { kind: 'user' } })),
    }
    const prepare = (app) => app.useGlobalGuards(forge)
    const { jsonOf } = await startApp(platform, { controllers: [Routes], prepare })
    expect(await jsonOf('/open')).toMatchObject({ kind: 'anonymous' })
  })

  test('a record is loaded by a provider of any module, once, and only if the other policies pass', async () => {
    const load = ({ params }, inject) => inject(Orders).find(params.id)
    @Controller()
    class Routes {
      @Get(':id')
      @Allow(anyOf(owner('customerId'), field('shared', true)), { load })
      @Allow(scope('products.read'))
      show(@AllowedRecord() record) {
        return record
      }
    }
    const { app, as, jsonOf, statusOf } = await startApp(platform, {
      imports: [OrdersModule],
      controllers: [Routes],
    })
    expect(await statusOf('/o1', await as({ sub: 'ada', scope: 'other' }))).toBe(403)
    expect(await jsonOf('/o1', await as({ sub: 'ada' }))).toEqual(order)
    expect(app.get(Orders).find).toHaveBeenCalledOnce()
    expect(await statusOf('/o1', await as({ sub: 'bob' }))).toBe(403)
  })

  describe('enforce', () => {
    const adminsOnly = {
      canActivate: (host) => enforce(host.getArgByIndex(0).principal, role('Admin')).then(() => true),
    }
    @Controller()
    @Public()
    class Routes {
      constructor(@Inject(Orders) orders) {
        this.orders = orders
      }
      @Get('service') cancel(@CurrentPrincipal() principal) {
        return this.orders.cancel(principal)
      }
      @Get('guard') @UseGuards(adminsOnly) guarded() {}
    }
    const metadata = { imports: [OrdersModule], controllers: [Routes] }
    const challenged = {
      status: 401,
      headers: { 'www-authenticate': expect.stringMatching(/^Bearer, DPoP [^,]+$/) },
    }
    const lacksScope = {
      status: 403,
      headers: { 'www-authenticate': 'Bearer error="insufficient_scope", scope="orders.write"' },
    }

    test('in a service or a guard becomes a challenge or a 403, and nothing is logged', async () => {
      const { as, call, log, statusOf } = await startApp(platform, metadata)
      log.length = 0
      expect(await call('/service')).toMatchObject(challenged)
      expect(await call('/service', await as({ sub: 'ada' }))).toMatchObject(lacksScope)
      expect(await statusOf('/service', await as({ sub: 'ada', scope: 'orders.write' }))).toBe(200)
      expect(await call('/guard')).toMatchObject(challenged)
      expect(await statusOf('/guard', await as())).toBe(403)
      expect(log).toEqual([])
    })

    test("keeps its status and challenge when the app's catch-all filter writes the body", async () => {
      const seen = []
      @Catch()
      class Everything {
        catch(error, host) {
          seen.push(JSON.stringify({ ...error }))
          const status = error instanceof HttpException ? error.getStatus() : 500
          host.switchToHttp().getResponse().status(status).send({ ours: true })
        }
      }
      const prepare = (app) => app.useGlobalFilters(new Everything())
      const { as, call } = await startApp(platform, { ...metadata, prepare })
      expect(await call('/service')).toMatchObject({ ...challenged, body: '{"ours":true}' })
      expect(await call('/service', await as({ sub: 'ada' }))).toMatchObject(lacksScope)
      expect(await call('/guard')).toMatchObject(challenged)
      expect(seen.join()).not.toContain('orders.write')
    })
  })
})

test('a mistake in a decorator is an error where it is written', () => {
  expect(() => Allow()).toThrow(TypeError)
  expect(() => Allow(owner('customerId'))).toThrow('needs a record')
  expect(() => Allow(owner('customerId'), { hide: true })).toThrow('Allow: "load" must be a function')
  expect(() => {
    class Routes {
      @Public() property = 1
    }
    return Routes
  }).toThrow('Public: put it on a class or an instance method')
})
