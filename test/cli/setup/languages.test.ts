import { expect, test } from 'vitest'
import { folderWith, postern } from '../../support/cli.js'

test('the exported texts are a whole language file', async () => {
  const { code, stdout } = await postern(['languages', 'export'], { cwd: folderWith() })
  expect(code).toBe(0)
  expect(stdout).toMatch(/^[\n -~]+$/)
  expect(JSON.parse(stdout).signIn).toMatchObject({
    title: 'Sign in',
    continueWith: 'Continue with {provider}',
  })

  const cwd = folderWith({
    'postern.config.yaml': 'issuer: http://localhost:5000\nlanguages: { fr: fr.json, it: it.json }',
    'fr.json': stdout,
    'it.json': stdout.replace('"title": "Sign in",', ''),
  })
  const findings = JSON.parse((await postern(['doctor', '--json'], { cwd })).stdout)
  expect(findings.filter(({ subject }) => subject.startsWith('language'))).toMatchObject([
    { subject: 'language "it"', message: 'These texts are shown in English: signIn.title.' },
  ])
})
