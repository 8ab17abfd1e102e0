import { once } from 'node:events'
import { ApolloDriver } from '@nestjs/apollo'
import { Controller } from '@nestjs/common'
import { tryLoadPackage } from '@nestjs/common/internal'
import { ExternalContextCreator } from '@nestjs/core'
import { GraphQLModule, Query, ResolveField, ResolveReference, Resolver } from '@nestjs/graphql'
import { ClientProxyFactory, MessagePattern, Transport } from '@nestjs/microservices'
import { WsAdapter } from '@nestjs/platform-ws'
import { SubscribeMessage, WebSocketGateway } from '@nestjs/websockets'
import { SocketModule } from '@nestjs/websockets/socket-module.js'
import { Allow, CurrentPrincipal, Public } from 'postern/nestjs'
import { enforce, role } from 'postern/policy'
import { firstValueFrom } from 'rxjs'
import { describe, expect, onTestFinished, test } from 'vitest'
import { WebSocket } from 'ws'
import { startApp } from './apps.js'

// Nest's core cannot find these two packages by itself, because they are installed in another folder than it is.
await tryLoadPackage('@nestjs/microservices', () => import('@nestjs/microservices'))
const withSockets = (app) => Object.defineProperty(app, 'socketModule', { value: new SocketModule() })

/** The same four handlers for each transport. `On` is its decorator. */
function handlers(On) {
  class Handlers {
    @On('closed') closed() {
      return 'secret'
    }
    @On('open') @Public() open(@CurrentPrincipal() principal) {
      return principal.kind
    }
    @On('admins') @Public() @Allow(role('Admin')) admins() {
      return 'secret'
    }
    @On('enforced') @Public() async enforced(@CurrentPrincipal() principal) {
      await enforce(principal, role('Admin'))
      return 'secret'
    }
  }
  return Handlers
}

const logged = (log, level) => log.filter((line) => line.startsWith(level))

async function expectClosed(ask, log) {
  expect(await ask('open')).toBe('anonymous')
  for (const name of ['closed', 'closed', 'admins']) expect(await ask(name)).toBe('Forbidden resource')
  expect(await ask('enforced')).toBe('Authentication is required')
  expect(logged(log, 'error')).toEqual([])
  expect(logged(log, 'warn')).toEqual([
    expect.stringContaining('.closed refuses every'),
    expect.stringContaining('.admins refuses every'),
  ])
}

test("a gateway's messages are refused unless they are public, even if the socket was opened with a token", async () => {
  @WebSocketGateway()
  class Gateway extends handlers(SubscribeMessage) {}
  const prepare = (app) => withSockets(app).useWebSocketAdapter(new WsAdapter(app))
  const { app, as, log } = await startApp('Express', { providers: [Gateway], prepare })
  await app.listen(0, '127.0.0.1')
  const { token } = await as({ role: 'Admin' })
  const socket = new WebSocket(await app.getUrl(), { headers: { authorization: `Bearer ${token}` } })
  onTestFinished(() => socket.terminate())
  await once(socket, 'open')

  await expectClosed(async (event) => {
    socket.send(JSON.stringify({ event }))
    const answer = JSON.parse((await once(socket, 'message'))[0])
    return answer.data?.message ?? answer
  }, log)
})

test.for([true, false])("so are a microservice's, with inheritAppConfig %s", async (inheritAppConfig) => {
  @Controller()
  class Messages extends handlers(MessagePattern) {}
  const tcp = (port) => ({ transport: Transport.TCP, options: { host: '127.0.0.1', port } })
  const prepare = (app) => app.connectMicroservice(tcp(0), { inheritAppConfig })
  const { app, log } = await startApp('Express', { controllers: [Messages], prepare })
  await app.startAllMicroservices()
  const client = ClientProxyFactory.create(tcp(app.getMicroservices()[0].unwrap().address().port))
  onTestFinished(() => client.close())

  await expectClosed((name) => firstValueFrom(client.send(name, {})).catch(({ message }) => message), log)
})

test('so are the calls of a transport that postern has never heard of', async () => {
  class Commands {
    run() {
      return 'secret'
    }
  }
  const { app } = await startApp('Express', { providers: [Commands] })
  const commands = app.get(Commands)
  const unset = Array(5).fill(undefined)
  const run = app.get(ExternalContextCreator).create(commands, commands.run, 'run', ...unset, 'chat-bot')
  await expect(run({ principal: { kind: 'user' } })).rejects.toThrow('Forbidden resource')
})

describe('GraphQL', () => {
  const graphql = (options = {}) =>
    GraphQLModule.forRoot({
      driver: ApolloDriver,
      typeDefs: `type User { salary: Int }
        type Query { closed: String, open: String, admins: String, enforced: String, user: User }`,
      ...options,
    })

  async function startGraphql(providers, options) {
    const started = await startApp('Express', { imports: [graphql(options)], providers })
    const headers = { 'content-type': 'application/json' }
    async function ask(query, caller) {
      const body = JSON.stringify({ query })
      const { data, errors = [] } = await started.jsonOf('/graphql', {
        method: 'POST',
        headers,
        body,
        ...caller,
      })
      return { ...data, errors: errors.map(({ extensions }) => extensions.code) }
    }
    return { ...started, ask }
  }

  test("each field is decided for the HTTP request's caller", async () => {
    @Resolver()
    class Fields extends handlers(Query) {}
    const { as, ask, log } = await startGraphql([Fields])
    const all = '{ open closed admins enforced }'
    expect(await ask(all)).toMatchObject({ open: 'anonymous', errors: Array(3).fill('UNAUTHENTICATED') })
    expect(await ask(all, await as())).toMatchObject({ closed: 'secret', errors: ['FORBIDDEN', 'FORBIDDEN'] })
    expect(await ask(all, await as({ role: 'Admin' }))).toMatchObject({ admins: 'secret', errors: [] })
    expect(logged(log, 'error')).toEqual([])
  })

  test("an idle Allow on a field resolver's class, or on a reference resolver, stops the start", async () => {
    @Resolver('User')
    @Allow(role('Admin'))
    class Salaries {
      @ResolveField('salary') salary() {}
    }
    @Resolver('User')
    class Entities {
      @ResolveReference() @Allow(role('Admin')) find() {}
    }
    await expect(startGraphql([Salaries])).rejects.toThrow('no effect on the field resolver Salaries.salary')
    await expect(startGraphql([Entities])).rejects.toThrow('no effect on the field resolver Entities.find')
  })

  test('an Allow on a field resolver is enforced, or else the app does not start', async () => {
    @Resolver('User')
    class Users {
      @Query('user') user() {
        return {}
      }
      @ResolveField('salary') @Allow(role('Admin')) salary() {
        return 1
      }
    }
    await expect(startGraphql([Users])).rejects.toThrow('no effect on the field resolver Users.salary')
    const { as, ask } = await startGraphql([Users], { fieldResolverEnhancers: ['guards'] })
    expect(await ask('{ user { salary } }', await as())).toEqual({
      user: { salary: null },
      errors: ['FORBIDDEN'],
    })
  })
})
