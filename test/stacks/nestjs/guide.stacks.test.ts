/** Installs the packed package beside Nest, compiles the files of docs/guides/apps/use-nestjs.md with tsc, and runs them. */
import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { run } from '../../package/repository.js'
import { folderWith, start } from '../../support/cli.js'
import { startTestAuthority } from '../../testing/authority.js'
import { filesOfGuide, linesIn } from '../guides.js'
import { tsc } from '../packages/projects.js'
import { tarball } from '../packed.js'

const files = filesOfGuide('guides/apps/use-nestjs.md')

const main = `
  import { Module } from '@nestjs/common'
  import { NestFactory } from '@nestjs/core'
  import { FastifyAdapter } from '@nestjs/platform-fastify'
  import { AppModule } from './app.module.js'
  import { OrdersModule } from './orders.js'

  @Module({ imports: [AppModule, OrdersModule] })
  class Root {}

  const creating = process.argv[2] === 'Fastify' ? NestFactory.create(Root, new FastifyAdapter()) : NestFactory.create(Root)
  creating.then(async (app) => {
    await app.listen(0, '127.0.0.1')
    process.once('SIGTERM', () => app.close())
    console.log(await app.getUrl(), 'is listening')
  })`

/** These are the options of Nest's starter, with `strict`. */
const compilerOptions = {
  module: 'nodenext',
  target: 'es2023',
  types: ['node'],
  strict: true,
  skipLibCheck: true,
  isolatedModules: true,
  experimentalDecorators: true,
  emitDecoratorMetadata: true,
}

async function install(version, fastifyVersion) {
  const project = folderWith({ 'package.json': '{}' })
  const nest = ['common', 'core', 'platform-express'].map((name) => `@nestjs/${name}@${version}`)
  const others = [`@nestjs/platform-fastify@${fastifyVersion}`, 'rxjs@7.8.2', 'reflect-metadata@0.2.2']
  const flags = ['--ignore-scripts', '--prefer-offline', '--no-audit', '--no-fund']
  await run(project, ['npm', 'install', ...flags, tarball('postern'), ...nest, ...others])
  return project
}

async function compile(project, type) {
  const folder = join(project, type)
  const settings = {
    'package.json': JSON.stringify({ type }),
    'tsconfig.json': JSON.stringify({ compilerOptions }),
  }
  mkdirSync(folder)
  for (const [name, text] of Object.entries({ ...files, ...settings, 'main.ts': main })) {
    writeFileSync(join(folder, name), text)
  }
  await run(folder, [tsc])
  return folder
}

async function tryOut(folder, platform) {
  const authority = await startTestAuthority()
  const app = start(process.execPath, ['main.js', platform], {
    cwd: folder,
    env: { AUTHORITY: authority.url },
  })
  await app.printed('is listening')
  const [, url] = /(\S+) is listening/.exec(app.output.stdout)

  async function statusOf(line, sub, scope = 'products.read') {
    const [method, path] = line.split(' ')
    const token = sub && (await authority.token({ audience: 'products', sub, scope }))
    return (await fetch(url + path, { method, headers: token ? { authorization: `Bearer ${token}` } : {} }))
      .status
  }
  const expected = [
    [200, 'GET /products/count'],
    [401, 'GET /products'],
    [403, 'GET /products', 'ada', 'other'],
    [200, 'GET /products', 'ada'],
    [404, 'GET /orders/o1', 'bob'],
    [403, 'DELETE /orders/o1', 'bob'],
    [200, 'GET /orders/o1', 'ada'],
    [200, 'DELETE /orders/o1', 'ada'],
    [404, 'GET /orders/o1', 'ada'],
  ]
  for (const [status, ...request] of expected) {
    expect(await statusOf(...request), `${folder} on ${platform}: ${request}`).toBe(status)
  }
  // Nothing calls `process.exit`, so the app ends only if it has left nothing running.
  expect(await app.stop()).toMatchObject({ code: 0, stderr: expect.not.stringContaining('ERROR') })
}

test('the first two files of the guide have at most 30 lines', () => {
  expect(linesIn(files['app.module.ts'], files['products.controller.ts'])).toBeLessThanOrEqual(30)
})

test.for([
  ['12.8.0', '12.6.3', ['module', 'commonjs']],
  ['11.2.16', '11.2.8', ['commonjs']],
])(
  'the guide works on Nest %s, on both platforms',
  { timeout: 300_000 },
  async ([version, fastifyVersion, types]) => {
    const project = await install(version, fastifyVersion)
    for (const type of types) {
      const folder = await compile(project, type)
      for (const platform of ['Express', 'Fastify']) await tryOut(folder, platform)
    }
  },
)
