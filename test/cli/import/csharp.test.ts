import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { config } from '../../importer/csharp/code.js'
import { folderWith, postern, projectRoot, serve } from '../../support/cli.js'
import { freePort } from '../../support/ports.js'

const page = readFileSync(join(projectRoot, 'docs/reference/import-csharp.md'), 'utf8').replaceAll(
  '\r\n',
  '\n',
)
const block = (language) => page.split(`\`\`\`${language}\n`)[1].split('```')[0]

test('the example in the docs prints what they show', async () => {
  const cwd = folderWith({
    'postern.config.yaml': 'issuer: http://127.0.0.1:5001',
    'Config.cs': block('csharp'),
  })
  for (const step of block('console').split('$ postern ').slice(1)) {
    const [command, ...printed] = step.split('\n')
    expect(await postern(command.split(' '), { cwd })).toMatchObject({ code: 0, stdout: printed.join('\n') })
  }
})

test('a user and a client from C# sign in with the password and the secret that the code gave them', async () => {
  const issuer = `http://127.0.0.1:${await freePort()}`
  const cwd = folderWith({
    'postern.config.yaml': `issuer: ${issuer}`,
    'Config.cs': config(`
      public static List<TestUser> Users => new() { new() { SubjectId = "7", Username = "ada", Password = "pw" } };
      public static Client[] Clients(IConfiguration settings) => [new() { ClientId = "till", AllowedScopes = { "openid" },
        AllowedGrantTypes = GrantTypes.ResourceOwnerPassword, ClientSecrets = { new Secret(settings["Secret"].Sha256()) } }];`),
  })
  const imported = await postern(['import', 'Config.cs', '--set', 'Secret=hunter=2'], { cwd })
  expect(imported).toMatchObject({ code: 0, stdout: expect.not.stringContaining('hunter') })

  const server = await serve([], { cwd })
  const form = {
    grant_type: 'password',
    username: 'ada',
    password: 'pw',
    client_id: 'till',
    client_secret: 'hunter=2',
  }
  const response = await fetch(`${issuer}/connect/token`, { method: 'POST', body: new URLSearchParams(form) })
  expect(await response.json()).toMatchObject({ token_type: 'Bearer' })
  await server.stop()
})
