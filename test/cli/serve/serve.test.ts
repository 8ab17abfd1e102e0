import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { folderWith, followCurl, postern, projectRoot, serve } from '../../support/cli.js'
import { freePort } from '../../support/ports.js'

/** The starter config, moved to a free port. */
async function initialised() {
  const cwd = folderWith()
  const port = await freePort()
  const moved = (text) => text.replaceAll(':5001', `:${port}`)
  const { stdout } = await postern(['init'], { cwd })
  const file = join(cwd, 'postern.config.yaml')
  writeFileSync(file, moved(readFileSync(file, 'utf8')))
  return { cwd, port, nextSteps: moved(stdout) }
}

test.each(['SIGINT', 'SIGTERM'])(
  'the steps that init prints get a token, and %s ends it cleanly',
  async (signal) => {
    const { cwd, nextSteps } = await initialised()
    const server = await serve([], { cwd })
    const response = await followCurl(nextSteps)
    expect(await response.json()).toMatchObject({ token_type: 'Bearer', scope: 'products.read' })

    const { code, stdout } = await server.stop(signal)
    expect(code).toBe(0)
    for (const line of stdout.trimEnd().split('\n')) expect(JSON.parse(line)).toHaveProperty('msg')
  },
)

test.each(['1', '2'])('an SDK that Node loads first gets its spans out, with --workers %s', async (count) => {
  const { cwd, nextSteps } = await initialised()
  const preload = `
    const { BatchSpanProcessor, ConsoleSpanExporter, NodeTracerProvider } = require('@opentelemetry/sdk-trace-node')
    const provider = new NodeTracerProvider({ spanProcessors: [new BatchSpanProcessor(new ConsoleSpanExporter())] })
    provider.register()
    process.once('beforeExit', () => provider.shutdown())`
  writeFileSync(join(cwd, 'tracing.cjs'), preload)
  const env = { NODE_OPTIONS: '--require ./tracing.cjs', NODE_PATH: join(projectRoot, 'node_modules') }
  const server = await serve(['--workers', count], { cwd, env })
  await followCurl(nextSteps)
  expect((await server.stop()).stdout).toContain("name: 'POST /connect/token'")
})

test('a busy port is named, without a stack trace', async () => {
  const { cwd, port } = await initialised()
  await serve([], { cwd })
  const { code, stderr } = await postern(['serve'], { cwd })
  expect(code).toBe(1)
  expect(stderr).toContain(String(port))
  expect(stderr).not.toMatch(/^\s+at /m)
})
