import { inspect } from 'node:util'
import { Module } from '@nestjs/common'
import { NestFactory } from '@nestjs/core'
import { ExpressAdapter } from '@nestjs/platform-express'
import { FastifyAdapter } from '@nestjs/platform-fastify'
import { bearer } from 'postern/guard'
import { PosternModule } from 'postern/nestjs'
import { onTestFinished } from 'vitest'
import { serve } from '../../adapters/frameworks.js'
import { startStandInAuthority } from '../../support/stand-in-authority.js'

export const platforms = { Express: ExpressAdapter, Fastify: FastifyAdapter }

/** Creates an app that is closed when the test ends. `log` gets all that Nest logs, at any level. */
export async function createApp(platform, metadata, options = {}) {
  class AppModule {}
  Module(metadata)(AppModule)
  const log = []
  const levels = ['log', 'error', 'warn', 'debug', 'verbose', 'fatal'].map((level) => [
    level,
    (...parts) => log.push(`${level}: ${inspect(parts, { depth: 8, showHidden: true })}`),
  ])
  const app = await NestFactory.create(AppModule, new platforms[platform](), {
    logger: Object.fromEntries(levels),
    abortOnError: false,
    ...options,
  })
  onTestFinished(() => app.close())
  return { app, log }
}

export async function listenerOf(app) {
  await app.init()
  const instance = app.getHttpAdapter().getInstance()
  await instance.ready?.()
  return instance.routing ?? instance
}

/** Serves an app that takes the tokens of a stand-in authority. `prepare` does what a `main.ts` would. */
export async function startApp(platform, { imports = [], prepare = (_app) => {}, ...metadata }) {
  const authority = await startStandInAuthority()
  const decisions = []
  const postern = PosternModule.forRoot({
    schemes: [bearer({ authority: authority.url, audience: 'products', clock: authority.clock.now })],
    onDecision: (decision) => decisions.push(decision),
  })
  const { app, log } = await createApp(platform, { imports: [postern, ...imports], ...metadata })
  await prepare(app)
  const as = async (claims) => ({ token: await authority.sign(claims) })
  return { app, log, authority, decisions, as, ...(await serve(await listenerOf(app))) }
}
