import { X509Certificate } from 'node:crypto'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { clientCertificate } from 'postern/guard'
import { expect, test } from 'vitest'
import { guardOf } from '../../../support/callers.js'
import { start } from '../../../support/cli.js'
import { newCa } from './new-ca.js'

test('a CRL of thousands is signed, and both OpenSSL and a guard read it to its end', async () => {
  const { ca, clock, folder, read } = await newCa()
  for (const name of ['orders', 'billing']) await ca.issue({ name })
  const ledgerFile = join(folder, 'ledger.json')
  const ledger = JSON.parse(readFileSync(ledgerFile, 'utf8'))
  const earlier = Array.from({ length: 4000 }, (_, count) => ({
    ...ledger.issued[0],
    serial: `4${String(count).padStart(31, '0')}`,
  }))
  writeFileSync(ledgerFile, JSON.stringify({ ...ledger, issued: [...earlier, ...ledger.issued] }))
  expect((await ca.revoke('orders', false)).result.revoked).toHaveLength(4001)

  const callers = Object.fromEntries(
    ['orders', 'billing'].map((name) => [name, { identities: `spiffe://shop.example/${name}` }]),
  )
  const trust = { ca: read('billing', 'ca.pem'), crl: read('billing', 'crl.pem') }
  const { ask } = guardOf(clientCertificate({ ...trust, callers, clock: clock.now }))
  const askAs = (name) => ask({ connection: { certificate: new X509Certificate(read(name, 'cert.pem')) } })
  expect((await askAs('billing')).status).toBe(200)
  expect((await askAs('orders')).reason).toContain('is revoked')

  const verify = 'verify -crl_check -CAfile ca.pem -CRLfile crl.pem services/orders/cert.pem'.split(' ')
  const { stdout, stderr } = await start('openssl', verify, { cwd: folder }).ended
  expect(stdout + stderr).toContain('certificate revoked')
})
