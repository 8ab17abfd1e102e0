import { join } from 'node:path'
import { expect, test } from 'vitest'
import { checkConfig } from '../../../src/server/config/check.js'
import { examineInstallation } from '../../../src/server/ops/doctor/examine-installation.js'
import { folderWith } from '../../support/cli.js'
import { sendJson } from '../../support/loopback-server.js'
import { mainBranch, platformKey, startGitHub, workloadClient } from '../../support/platforms.js'

async function findingsFor(clients, options = {}) {
  const config = { issuer: 'https://id.example', database: ':memory:', clients }
  const findings = await examineInstallation(checkConfig(config), options)
  return findings.filter(({ code }) => /^(?:federated|secret)-/.test(code))
}

// With their keys given, nothing could be fetched from these issuers.
const keys = platformKey().pem
const github = { issuer: 'https://token.actions.githubusercontent.com', keys }
const gitlab = { issuer: 'https://gitlab.com', keys }
const cluster = { issuer: 'https://cluster.example', keys }
const domain = { issuer: 'spiffe://example.org', keys }
const byId = { repository_id: 22 }
const byOwner = { repository_owner_id: 11 }
const orders = 'system:serviceaccount:shop:orders'

test.each([
  [mainBranch, { ...github, claims: byId }, []],
  ['repo:acme@11/shop@22:environment:prod', github, []],
  ['repo:acme@*/shop@*:ref:refs/tags/v*', { ...github, claims: byId }, []],
  [mainBranch, github, ['name-reusable']],
  ['repo:acme*', github, ['any-owner']],
  ['repo:*/shop:ref:refs/heads/main', github, ['any-owner']],
  ['repo:*', { ...github, claims: { repository: 'acme*' } }, ['any-owner']],
  ['environment:prod', github, ['any-owner']],
  ['environment:prod', { ...github, claims: byId }, []],
  ['repo:acme*', { ...github, claims: byOwner }, ['subject-wide']],
  ['repo:acme/shop:*', github, ['subject-wide', 'name-reusable']],
  ['repo:acme/shop:ref:refs/heads/*', { ...github, claims: byId }, ['subject-wide']],
  ['repo:acme/shop:environment:*', { ...github, claims: byId }, ['subject-wide']],
  ['repo:acme/shop:*', { ...github, claims: { ...byId, ref: 'refs/heads/main' } }, []],
  ['repo:acme/*:ref:refs/heads/main', { ...github, claims: byOwner }, ['subject-wide']],
  [[mainBranch, 'repo:acme/shop*'], { ...github, claims: byOwner }, ['subject-wide']],
  [mainBranch, { ...github, claims: byId, audience: 'https://github.com/acme' }, ['audience-shared']],
  ['project_path:acme*', gitlab, ['any-owner']],
  ['project_path:acme/shop:ref_type:branch:ref:main', gitlab, ['name-reusable']],
  [orders, cluster, []],
  [`${orders}-*`, { ...cluster, audience: 'postern' }, []],
  [`${orders}*`, cluster, ['subject-wide']],
  ['system:serviceaccount:*', cluster, ['subject-wide']],
  ['system:serviceaccount:shop:*', cluster, ['subject-wide']],
  ['system:serviceaccount:*:orders', cluster, ['subject-wide']],
  [
    'system:serviceaccount:*:orders',
    { ...cluster, claims: { 'kubernetes.io': { namespace: ['a', 'b'] } } },
    [],
  ],
  [orders, { ...cluster, audience: cluster.issuer }, ['audience-shared']],
  [orders, { ...cluster, audience: 'https://kubernetes.default.svc' }, ['audience-shared']],
  ['job:*', cluster, ['subject-wide']],
  ['spiffe://example.org/*', domain, ['subject-wide']],
  ['spiffe://example.org/shop/*', domain, []],
])('the condition %j is judged (%#)', async (subject, trust, codes) => {
  const findings = await findingsFor([workloadClient('deploy', { ...trust, subject })])
  expect(findings.map(({ code }) => code.replace('federated-', ''))).toEqual(codes)
})

test('keys that cannot be had are reported once for each source, and fetched only if that is wanted', async () => {
  const [good, down, empty] = [await startGitHub(), await startGitHub(), await startGitHub()]
  down.interfere = (response) => sendJson(response, {}, 403)
  empty.keys = [platformKey({ use: 'x509-svid' })]
  const clients = [
    ...[good, good, down, down, empty].map(({ issuer }, index) =>
      workloadClient(`c${index}`, { issuer, subject: 'job' }),
    ),
    workloadClient('file', { ...cluster, subject: 'job', keys: { file: join(folderWith(), 'none') } }),
  ]
  const unusable = (text) => ({
    severity: 'error',
    code: 'federated-keys-unusable',
    message: expect.stringContaining(text),
  })

  expect(await findingsFor(clients)).toMatchObject([unusable('ENOENT')])
  expect(good.requests).toEqual([])
  expect(await findingsFor(clients, { probePlatforms: true })).toMatchObject(
    ['status 403', 'none of them is for signing', 'ENOENT'].map(unusable),
  )
  expect(down.requests).toHaveLength(1)
})
