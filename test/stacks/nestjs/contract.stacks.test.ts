import { All, Catch, Controller, Get, HttpCode, HttpException, Post, Req } from '@nestjs/common'
import { BaseExceptionFilter } from '@nestjs/core'
import { Allow, CurrentPrincipal, PosternModule, Public } from 'postern/nestjs'
import { describe } from 'vitest'
import { setupOf } from '../../../src/guard/core/guard.js'
import { adapterContract } from '../../adapters/contract.js'
import { createApp, listenerOf, platforms } from './apps.js'

const verbs = { GET: Get, POST: Post, ALL: All }

function controllerFor({ method, path, steps, handle }, open) {
  @Controller()
  class Route {
    @(verbs[method](path))
    @HttpCode(200)
    answer(@CurrentPrincipal() principal, @Req() request) {
      return handle({ principal, request, body: request.body ?? '' })
    }
  }
  const decorators = open.includes(path) ? [Public(), ...steps] : steps
  const descriptor = Object.getOwnPropertyDescriptor(Route.prototype, 'answer')
  Reflect.decorate(decorators, Route.prototype, 'answer', descriptor)
  return Route
}

/** The filter that Nest's manual shows, which catches everything. */
@Catch()
class ShowErrors extends BaseExceptionFilter {
  catch(error, host) {
    if (error instanceof HttpException) return super.catch(error, host)
    this.applicationRef.reply(host.switchToHttp().getResponse(), String(error?.message), 500)
  }
}

describe.for(Object.keys(platforms))('NestJS on %s', (platform) => {
  adapterContract({
    allow: Allow,
    // Nest guards handlers, and not paths.
    unknownPathStatus: 404,
    idOf: (request) => request.params.id,
    protect(guard, options) {
      const { schemes, onDecision } = setupOf('test', guard)
      return { options: { schemes, onDecision }, open: options.public }
    },
    async build({ protection, routes, headers, showsErrors }) {
      const { app } = await createApp(platform, {
        imports: [PosternModule.forRoot(protection.options)],
        controllers: routes.map((route) => controllerFor(route, protection.open)),
      })
      const adapter = app.getHttpAdapter()
      if (platform === 'Fastify') {
        adapter.getInstance().addHook('onRequest', async (_request, reply) => void reply.headers(headers))
      } else {
        app.use((_req, res, next) => next(void res.set(headers)))
        app.useBodyParser('text', { limit: '1mb' })
      }
      if (showsErrors) app.useGlobalFilters(new ShowErrors(adapter))
      return { app, listener: await listenerOf(app) }
    },
  })
})
