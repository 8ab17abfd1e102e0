import { createServer } from 'node:https'
import { expect, test } from 'vitest'
import { certificateAuthority } from '../../support/certificates.js'
import { folderWith, start } from '../../support/cli.js'
import { serveOnLoopback } from '../../support/loopback-server.js'
import { startServer } from '../../support/server.js'
import { bundle } from './bundle.js'

const platforms = ['node', 'browser', 'neutral']
const everywhere = platforms.flatMap((platform) => ['esm', 'cjs'].map((format) => [format, platform]))

/** A service that calls a guarded API, both in one file. It prints what each call got. */
const app = (authority) => `
  import { Hono } from 'hono'
  import { clientCredentials, createClient } from 'postern/client'
  import { bearer, createGuard } from 'postern/guard'
  import { allow, protect } from 'postern/hono'
  import { scope } from 'postern/policy'

  const authority = '${authority}'
  const guard = createGuard({ schemes: [bearer({ authority, audience: 'products', secret: 'products-secret' })] })
  const api = new Hono()
    .use(protect(guard))
    .get('/read', allow(scope('products.read')), (c) => c.text('read'))
    .get('/write', allow(scope('products.write')), (c) => c.text('written'))

  const auth = clientCredentials({ authority, clientId: 'orders', clientSecret: 'orders-secret', scope: 'products.read' })
  const products = createClient({ baseUrl: 'http://localhost', auth, fetch: async (url, init) => api.request(url, init) })
  Promise.all([products.get('/read'), products.get('/write'), api.request('/read')])
    .then((results) => console.log(results.map(({ status }) => status).join()))`

/** Runs a bundle in a folder that has no packages. */
async function run({ code }, format) {
  const file = format === 'esm' ? 'app.mjs' : 'app.cjs'
  return start(process.execPath, [file], { cwd: folderWith({ [file]: code }) }).ended
}

test.each(everywhere)('an app bundled as %s for the platform %s runs', async (format, platform) => {
  const server = await startServer({ users: [] })
  const bundled = await bundle(app(server.url), { format, platform, minify: true })
  expect(bundled.warnings).toEqual([])
  expect(await run(bundled, format)).toEqual({ code: 0, stdout: '200,403,401\n', stderr: '' })
})

test.each(everywhere)(
  'every export loads when bundled as %s for the platform %s',
  async (format, platform) => {
    const subpaths = ['policy', 'guard', 'client', 'hono']
    const source = `${subpaths.map((name) => `import * as ${name} from 'postern/${name}'`).join('\n')}
    console.log([${subpaths}].every((each) => Object.values(each).length > 0))`
    const bundled = await bundle(source, { format, platform })
    expect(bundled.warnings).toEqual([])
    expect(await run(bundled, format)).toEqual({ code: 0, stdout: 'true\n', stderr: '' })
  },
)

test.each(['esm', 'cjs'])('a signed request is made and checked in a bundle of %s', async (format) => {
  const source = `
    import { createClient, signature as sign } from 'postern/client'
    import { createGuard, signature } from 'postern/guard'
    const [baseUrl, secret] = ['http://localhost', 's'.repeat(32)]
    const guard = createGuard({ schemes: [signature({ baseUrl, callers: { orders: { secrets: secret } } })] })
    const fetch = async (url, init) => Response.json((await guard.check(new Request(url, init))).ok)
    createClient({ baseUrl, fetch, auth: sign({ caller: 'orders', secret }) })
      .post('/', {}).then(({ body }) => console.log(body))`
  expect(await run(await bundle(source, { format, platform: 'node' }), format)).toMatchObject({
    stdout: 'true\n',
  })
})

test.each([
  ['cjs', ''],
  ['esm', "import { createRequire } from 'node:module'; const require = createRequire(import.meta.url);"],
])('mutual TLS works in a bundle of %s with the banner %j', async (format, js) => {
  const ca = await certificateAuthority()
  const tls = createServer({ ...(await ca.server()), ca: ca.cert, requestCert: true })
  const baseUrl = (await serveOnLoopback((_, response) => response.end(), tls)).replace('http', 'https')
  const source = `
    import { clientCertificate, createClient } from 'postern/client'
    const auth = clientCertificate(${JSON.stringify({ ...(await ca.client('CN=orders')), ca: ca.cert })})
    const api = createClient({ baseUrl: '${baseUrl}', auth })
    api.get('/').then(({ status, error }) => console.log(error?.message ?? status)).finally(api.close)`
  const bundled = await bundle(source, { format, banner: { js }, platform: 'node' })
  expect(await run(bundled, format)).toMatchObject({ stdout: '200\n' })
})

const namesIn = (files, pattern) =>
  [...new Set(files.flatMap((file) => pattern.exec(file)?.[1] ?? []))].sort()
const PACKAGE = /.*node_modules\/((?:@[^/]+\/)?[^/]+)/

test.each(platforms)('for %s, createClient with clientCredentials is at most 100 kB', async (platform) => {
  const source = "export { clientCredentials, createClient } from 'postern/client'"
  const { bytes, files } = await bundle(source, { format: 'esm', platform, minify: true })
  expect(bytes).toBeLessThanOrEqual(100_000)
  expect(namesIn(files, /dist\/client\/credentials\/(.+)\.js/)).toEqual(['client-credentials'])
  expect(namesIn(files, PACKAGE)).toEqual(['@opentelemetry/api', 'jose'])
})

test.each(platforms)('for %s, a guard with bearer takes in no other scheme', async (platform) => {
  const source = "export { bearer, createGuard } from 'postern/guard'; export * from 'postern/hono'"
  const { files } = await bundle(source, { format: 'esm', platform })
  expect(namesIn(files, /dist\/guard\/schemes\/([^/]+)/)).toEqual(['bearer'])
  expect(namesIn(files, PACKAGE)).toEqual(['jose', 'lru-cache'])
})

test('policies take in no package, and no query form that is not used', async () => {
  const { files } = await bundle("export { can, role } from 'postern/policy'", { format: 'esm' })
  expect(files).toContain('dist/policy/core/can.js')
  expect(files.filter((file) => !file.startsWith('dist/policy/core/'))).toEqual([])
})
