import { spawnSync } from 'node:child_process'
import { readdirSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { builtCli, folderWith, postern, start } from '../../support/cli.js'

test('a CA is made, issues, renews and revokes with no config, and OpenSSL agrees at each step', async () => {
  const cwd = folderWith()
  async function ca(line) {
    const { code, stdout, stderr } = await postern(['ca', ...line.split(' ')], { cwd })
    expect({ code, stderr }).toEqual({ code: 0, stderr: '' })
    return stdout
  }
  function verdict(purpose) {
    const flags = `verify -x509_strict -purpose ${purpose} -crl_check -CAfile ca/ca.pem -CRLfile ca/crl.pem tls/cert.pem`
    const { stdout, stderr } = spawnSync('openssl', flags.split(' '), { cwd, encoding: 'utf8' })
    return stdout + stderr
  }

  expect(await ca('init --trust-domain shop.example')).toContain('Made a CA')
  const issued = JSON.parse(await ca('issue orders --dns orders.internal --expires 1h --out tls --json'))
  expect(issued).toMatchObject({ spiffeId: 'spiffe://shop.example/orders', dnsNames: ['orders.internal'] })
  expect(readdirSync(join(cwd, 'tls'))).toEqual(['ca.pem', 'cert.pem', 'crl.pem', 'key.pem'])
  const modeOf = (path) => statSync(join(cwd, path)).mode & 0o777
  expect(['ca', 'ca/ca.key', 'tls/key.pem'].map(modeOf)).toEqual([0o700, 0o600, 0o600])
  expect([verdict('sslclient'), verdict('sslserver')]).toEqual(['tls/cert.pem: OK\n', 'tls/cert.pem: OK\n'])

  const watcher = start(process.execPath, [builtCli, 'ca', 'renew', '--watch'], { cwd })
  await watcher.printed('Nothing is due.')
  expect(await watcher.stop()).toMatchObject({ code: 0, stderr: '' })

  expect(await ca('revoke orders')).toMatch(new RegExp(`^orders +${issued.serial} `, 'm'))
  expect(JSON.parse(await ca('crl --json'))).toMatchObject({
    number: 3,
    revoked: [{ serial: issued.serial }],
  })
  expect(verdict('sslclient')).toContain('certificate revoked')
})
