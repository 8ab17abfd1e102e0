import { readFileSync } from 'node:fs'
import { request } from 'node:https'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { vi } from 'vitest'
import { newKeys, newSecret } from './callers.js'
import { folderWith } from './cli.js'
import { freePort } from './ports.js'
import { runProxy } from './proxy-process.js'

const flags = (values) => Object.entries(values).map(([name, value]) => `--${name}=${value}`)

async function startEtcd() {
  const port = await freePort()
  const [clients, peers] = [port, await freePort()].map((each) => `http://127.0.0.1:${each}`)
  const settings = {
    'data-dir': join(folderWith(), 'data'),
    'listen-client-urls': clients,
    'advertise-client-urls': clients,
    'listen-peer-urls': peers,
    'initial-advertise-peer-urls': peers,
    'initial-cluster': `default=${peers}`,
    'unsafe-no-fsync': true,
  }
  return runProxy('etcd', flags(settings), { port })
}

/** Runs `kube-apiserver` and its etcd on loopback until the test ends. It has no node, so no pod runs. */
export async function startKubernetes(issuer) {
  const [admin, port] = [newSecret(), await freePort()]
  const { publicKey, privateKey } = newKeys('rsa', { modulusLength: 2048 })
  const users = `${admin},admin,admin,system:masters\n`
  const folder = folderWith({ 'users.csv': users, 'sa.pub': publicKey, 'sa.key': privateKey })
  const settings = {
    'etcd-servers': await startEtcd(),
    'bind-address': '127.0.0.1',
    'advertise-address': '127.0.0.1',
    'endpoint-reconciler-type': 'none',
    'secure-port': port,
    'cert-dir': folder,
    'token-auth-file': join(folder, 'users.csv'),
    'authorization-mode': 'RBAC',
    'service-cluster-ip-range': '10.0.0.0/24',
    'service-account-issuer': issuer,
    'service-account-key-file': join(folder, 'sa.pub'),
    'service-account-signing-key-file': join(folder, 'sa.key'),
  }
  const url = await runProxy('kube-apiserver', flags(settings), { port, tls: true })
  const caFile = join(folder, 'apiserver.crt')

  async function call(path, body) {
    const headers = { authorization: `Bearer ${admin}`, 'content-type': 'application/json' }
    const options = { method: body ? 'POST' : 'GET', headers, ca: readFileSync(caFile), agent: false }
    const response = await new Promise((resolve, reject) =>
      request(url + path, options, resolve)
        .on('error', reject)
        .end(JSON.stringify(body)),
    )
    const answer = await text(response)
    if (response.statusCode >= 300) throw new Error(`${path} gave ${response.statusCode}: ${answer}`)
    return answer
  }
  await vi.waitFor(() => call('/readyz'), { timeout: 50_000, interval: 200 })

  return {
    url,
    caFile,
    call,
    /** Creates the service account `namespace/name`, and returns a function that gets tokens for it. */
    async serviceAccount(account) {
      const [namespace, name] = account.split('/')
      const accounts = `/api/v1/namespaces/${namespace}/serviceaccounts`
      await call(accounts, { metadata: { name } })
      return async (spec = {}) => JSON.parse(await call(`${accounts}/${name}/token`, { spec })).status.token
    },
  }
}
