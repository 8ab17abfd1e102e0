import { expect, test } from 'vitest'
import manifest from '../../package.json' with { type: 'json' }
import { folderWith, postern } from '../support/cli.js'

test('help and the version exit 0', async () => {
  expect(await postern(['--version'])).toMatchObject({ code: 0, stdout: `${manifest.version}\n` })
  expect(await postern(['keys', '--help'])).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('rotate'),
  })
})

test("a command's own help explains it, and the list of commands has only its summary", async () => {
  const [own, list] = await Promise.all([postern(['doctor', '--help']), postern(['--help'])])
  expect(own.stdout).toContain('Each finding comes with its fix')
  expect(list.stdout).toContain('report what is unsafe')
  expect(list.stdout).not.toContain('finding')
})

test.each([
  [[], 'Usage: postern'],
  [['serv'], 'Did you mean serve?'],
  [['keys'], 'Usage: postern keys'],
  [['serve', '--config'], 'argument missing'],
  [['keys', 'rotate', '--drop'], 'unknown option'],
  [['init', 'a', 'b'], 'too many arguments'],
])('the wrong call %j exits 2', async (args, advice) => {
  const result = await postern(args, { cwd: folderWith() })
  expect(result).toEqual({ code: 2, stdout: '', stderr: expect.stringContaining(advice) })
})

test.each([
  [{}, /^There is no postern.config.yaml.*Run "postern init".*\n$/],
  [{ 'postern.config.yaml': '', 'postern.config.json': '' }, /^Both .* choose with --config\n$/],
  [
    { 'postern.config.yml': 'isuer: a' },
    /^postern.config.yml {2}issuer: .*\npostern.config.yml:1 {2}isuer: .*\n$/,
  ],
  [{ 'postern.config.js': 'export default {' }, /^postern.config.js {2}failed to load \(SyntaxError\).*\n$/],
])('with the files %j it exits 1 and prints only what to fix', async (files, message) => {
  const result = await postern(['serve'], { cwd: folderWith(files) })
  expect(result).toEqual({ code: 1, stdout: '', stderr: expect.stringMatching(message) })
})
