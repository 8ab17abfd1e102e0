import { mkdirSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { decodeJwt } from 'jose'
import { createClients, workloadIdentity } from 'postern/client'
import { afterEach, expect, test, vi } from 'vitest'
import { folderWith } from '../../support/cli.js'
import { movableClock } from '../../support/clock.js'
import { sendJson, serveOnLoopback } from '../../support/loopback-server.js'
import { mainBranch, startGitHub, workloadClient } from '../../support/platforms.js'
import { startServer } from '../../support/server.js'

afterEach(() => vi.unstubAllEnvs())

async function start() {
  const clock = movableClock()
  const platform = await startGitHub(clock)
  const trust = { issuer: platform.issuer, subject: mainBranch }
  const clients = [workloadClient('job', trust), workloadClient('named', { ...trust, audience: 'a name' })]
  const server = await startServer({ clients }, { clock })
  const options = { authority: server.issuer, clientId: 'job', scope: 'products.read', clock: clock.now }
  return { clock, platform, server, options, fresh: () => platform.token({ aud: server.issuer }) }
}

const failure = (code, message) => ({ name: 'ClientError', code, message: expect.stringContaining(message) })

test('the file is read for each token request, through the links that the kubelet swaps', async () => {
  const { clock, options, fresh } = await start()
  const volume = folderWith()
  async function project(version) {
    mkdirSync(join(volume, version))
    writeFileSync(join(volume, version, 'token'), `${await fresh()}\n`)
    symlinkSync(version, join(volume, '..data_tmp'))
    renameSync(join(volume, '..data_tmp'), join(volume, '..data'))
  }
  symlinkSync('..data/token', join(volume, 'token'))
  await project('..1')
  const baseUrl = await serveOnLoopback(({ headers }, response) =>
    sendJson(response, decodeJwt(headers.authorization.slice('Bearer '.length))),
  )
  const auth = { type: 'workloadIdentity', ...options, tokenFile: join(volume, 'token') }
  const { api } = createClients({ api: { baseUrl, auth } })

  const { body: first } = await api.get('/')
  expect(first).toMatchObject({ client_id: 'job', scope: ['products.read'] })
  expect((await api.get('/')).body.jti).toBe(first.jti)

  clock.advance(3600)
  expect((await api.get('/')).error).toMatchObject(failure('token_refused', 'invalid_client'))
  await project('..2')
  rmSync(join(volume, '..1'), { recursive: true })
  expect((await api.get('/')).body.iat).toBe(first.iat + 3600)
})

test('a file that is missing or half written is read again, and its content is never quoted', async () => {
  const { options, fresh } = await start()
  const token = await fresh()
  for (const begun of [undefined, '', token.slice(0, 100), token.slice(0, -10)]) {
    const tokenFile = join(folderWith(begun === undefined ? {} : { token: begun }), 'token')
    // The file is read as soon as the request has a URL, and the writer finishes just after that.
    const asked = workloadIdentity({
      ...options,
      authority: undefined,
      tokenUrl: `${options.authority}/connect/token`,
      tokenFile,
    }).token()
    setImmediate(() => writeFileSync(tokenFile, `${token}\r\n`))
    expect(await asked).toMatchObject({ scopes: ['products.read'] })
  }

  const folder = folderWith({ password: 'hunter2' })
  const [missing, wrong] = await Promise.all(
    ['none', 'password'].map((name) =>
      workloadIdentity({ ...options, tokenFile: join(folder, name) })
        .token()
        .catch((error) => error),
    ),
  )
  expect(missing).toMatchObject(failure('store_failed', 'ENOENT'))
  expect(wrong).toMatchObject({
    code: 'store_failed',
    message: `No token: ${join(folder, 'password')} holds no JWT`,
  })
})

test('getToken is told the audience, and may fail or hang', async () => {
  const { options, platform } = await start()
  const tokenWith = (getToken, more = {}) => workloadIdentity({ ...options, getToken, ...more }).token()
  const getToken = (aud) => platform.token({ aud })
  expect(await tokenWith(getToken)).toHaveProperty('accessToken')
  expect(await tokenWith(getToken, { clientId: 'named', assertionAudience: 'a name' })).toHaveProperty(
    'accessToken',
  )

  const broken = () => {
    throw new Error('no agent')
  }
  await expect(tokenWith(broken)).rejects.toMatchObject(failure('store_failed', 'no agent'))
  await expect(tokenWith(() => undefined)).rejects.toMatchObject(failure('store_failed', 'returned no JWT'))
  const withoutDiscovery = {
    authority: undefined,
    tokenUrl: `${options.authority}/connect/token`,
    timeoutMs: 1,
  }
  await expect(tokenWith(() => new Promise(() => {}), withoutDiscovery)).rejects.toMatchObject(
    failure('timed_out', 'getToken'),
  )
})

test('a GitHub Actions job asks its runner', async () => {
  const { options, platform } = await start()
  const token = (more = {}) => workloadIdentity({ ...options, getToken: 'github-actions', ...more }).token()
  vi.stubEnv('ACTIONS_ID_TOKEN_REQUEST_TOKEN', undefined)
  await expect(token()).rejects.toMatchObject(failure('store_failed', 'id-token: write'))

  for (const [name, value] of Object.entries(platform.env)) vi.stubEnv(name, value)
  expect(await token()).toHaveProperty('accessToken')
  expect(await token({ clientId: 'named', assertionAudience: 'a name' })).toHaveProperty('accessToken')

  platform.interfere = (response) => sendJson(response, {}, 503)
  await expect(token()).rejects.toMatchObject(failure('unreachable', 'status 503'))
  platform.interfere = (response) => sendJson(response, { value: null })
  await expect(token()).rejects.toMatchObject(failure('bad_answer', 'did not answer with a JWT'))
})

test.each([
  [{}, 'give either "tokenFile" or "getToken"'],
  [{ tokenFile: 'a', getToken: 'github-actions' }, 'give either "tokenFile" or "getToken"'],
  [{ getToken: 'gitlab' }, '"getToken" must be a function, or "github-actions"'],
  [{ tokenFile: 'a', clientSecret: 'b' }, '"clientSecret" must be left out'],
])('%j is refused at once', (options, message) => {
  expect(() => workloadIdentity({ authority: 'https://id.example', clientId: 'job', ...options })).toThrow(
    message,
  )
})
