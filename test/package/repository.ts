import { cpSync, existsSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'vitest'
import { projectRoot, start } from '../support/cli.js'

/** Runs a command that must succeed, and returns what it printed. */
export async function run(cwd, [program, ...args]) {
  const { code, stdout, stderr } = await start(program, args, { cwd }).ended
  expect(code, `${program} ${args.join(' ')}\n${stdout}${stderr}`).toBe(0)
  return stdout
}

/** Makes `folder` a repository of the project's files as they are now, with nothing installed or built. */
export async function freshRepository(folder) {
  const listed = await run(projectRoot, 'git ls-files -z --cached --others --exclude-standard'.split(' '))
  const files = listed.split('\0').filter((file) => file && existsSync(join(projectRoot, file)))
  for (const file of files) cpSync(join(projectRoot, file), join(folder, file))
  const author = ['-c', 'user.name=test', '-c', 'user.email=test@example.com', '-c', 'commit.gpgsign=false']
  await run(folder, ['git', 'init'])
  await run(folder, ['git', 'add', '.'])
  await run(folder, ['git', ...author, 'commit', '--message', 'Snapshot'])
  return folder
}

/** Spares a copy of the project its own install. */
export const shareDependencies = (repository) =>
  symlinkSync(join(projectRoot, 'node_modules'), join(repository, 'node_modules'))
