import { expect, test } from 'vitest'
import { startStandInAuthority } from '../../support/stand-in-authority.js'
import { startWorker } from './workerd.js'

const aud = 'https://notes.example/mcp'

test('with no Node built-ins, an MCP server has its metadata, a policy per tool and its caller', async () => {
  const authority = await startStandInAuthority()
  const { url, complaints } = await startWorker(`
    import { bearer, createGuard, mcpPolicy, principalOf } from 'postern/guard'
    import { scope } from 'postern/policy'

    const clock = () => ${authority.clock.now()}
    const scheme = bearer({ authority: '${authority.url}', audience: '${aud}', resourceMetadata: true, clock })
    const guard = createGuard({ schemes: [scheme] })
    const policy = mcpPolicy({ tools: { list: scope('read'), add: scope('write') } })

    export default {
      async fetch(request) {
        const result = await guard.check(request, policy)
        if (!result.ok) return result.response
        return Response.json([principalOf(result.authInfo).subject, (await request.json()).params.name])
      },
    }`)
  const token = await authority.sign({ aud, sub: 'ada', scope: 'read' })
  const call = (name) =>
    fetch(`${url}/mcp`, {
      method: 'POST',
      headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json' },
      body: JSON.stringify({ jsonrpc: '2.0', id: 1, method: 'tools/call', params: { name } }),
    })

  expect(await (await fetch(`${url}/.well-known/oauth-protected-resource/mcp`)).json()).toMatchObject({
    resource: aud,
  })
  expect(await (await call('list')).json()).toEqual(['ada', 'list'])
  expect((await call('add')).headers.get('www-authenticate')).toContain('scope="read write"')
  expect(complaints()).toBe('')
})
