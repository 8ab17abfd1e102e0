import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { decodeJwt } from 'jose'
import { expect, test } from 'vitest'
import { folderWith, postern } from '../../support/cli.js'
import { sendJson } from '../../support/loopback-server.js'
import { mainBranch, platformKey, startGitHub, workloadClient } from '../../support/platforms.js'
import { startServer } from '../../support/server.js'

test("postern token trades a file's token, or a GitHub job's", async () => {
  const github = await startGitHub()
  const server = await startServer({
    clients: [workloadClient('job', { issuer: github.issuer, subject: mainBranch })],
  })
  const cwd = folderWith({ token: `${await github.token({ aud: server.issuer })}\n` })
  // A secret that is left in the environment does not get in the way.
  const env = { ...github.env, POSTERN_CLIENT_SECRET: 'old' }
  const run = (...flags) =>
    postern(['token', '--authority', server.issuer, '--client-id', 'job', ...flags], { cwd, env })

  const [fromFile, fromRunner, missing, both] = await Promise.all([
    run('--token-file', 'token'),
    run('--github-actions'),
    run('--token-file', 'none'),
    run('--token-file', 'token', '--github-actions'),
  ])
  for (const { stdout, ...ended } of [fromFile, fromRunner]) {
    expect(ended).toEqual({ code: 0, stderr: '' })
    expect(decodeJwt(stdout.trim()).client_id).toBe('job')
  }
  expect(missing).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringMatching(/^[^\n]*cannot be read: ENOENT.*\n$/),
  })
  expect(both.stderr).toContain('cannot be used with')
})

test('postern client add stores a federated secret in place of a shared one, and the doctor asks its platform', async () => {
  const github = await startGitHub()
  github.interfere = (response) => sendJson(response, {}, 404)
  const cwd = folderWith({ 'keys.pem': platformKey().pem })
  const clients = [workloadClient('job', { issuer: github.issuer, subject: mainBranch })]
  writeFileSync(join(cwd, 'postern.config.json'), JSON.stringify({ issuer: 'https://id.example', clients }))
  const flags = {
    issuer: ['cluster'],
    subject: ['system:serviceaccount:*'],
    claim: ['zone=a=1', 'zone=b'],
    keys: ['keys.pem'],
  }
  const args = Object.entries(flags).flatMap(([name, values]) =>
    values.flatMap((value) => [`--federated-${name}`, value]),
  )

  const added = JSON.parse((await postern(['client', 'add', 'pods', '--json', ...args], { cwd })).stdout)
  expect(added).not.toHaveProperty('clientSecret')
  expect(added.clientSecrets).toEqual([
    {
      type: 'federated',
      federated: { issuer: 'cluster', subject: flags.subject, claims: { zone: ['a=1', 'b'] } },
    },
  ])

  const findings = JSON.parse((await postern(['doctor', '--json'], { cwd })).stdout)
  expect(findings.filter(({ code }) => code.startsWith('federated'))).toMatchObject([
    { code: 'federated-keys-unusable', subject: 'client "job"' },
    { code: 'federated-subject-wide', subject: 'client "pods"' },
  ])
})
