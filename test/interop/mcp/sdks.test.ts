import { decodeJwt } from 'jose'
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest'
import { patiently } from '../../support/administer.js'
import { startDocumentHost } from '../../support/document-host.js'
import { agentRedirectUri, createAgent, sdks } from './agent.js'
import { startTasksServer, willingUser } from './tasks-server.js'

// The example takes no clock, so the tests move the date that both servers and the SDK read.
beforeEach(() => void vi.useFakeTimers({ toFake: ['Date'], shouldAdvanceTime: true }))
afterEach(() => void vi.useRealTimers())

const letTokenExpire = () => vi.setSystemTime(Date.now() + 20 * 60_000)

const scopesOf = ({ saved }) => saved.tokens.scope.split(' ').filter((name) => name !== 'offline_access')

async function cutOff({ browser }) {
  const account = await browser.open('/account')
  const form = account.forms.find(({ fields }) => fields.some(([name]) => name === 'agent'))
  expect(form).toBeDefined()
  await account.submit({}, form)
}

const waysToRegister = {
  'dynamic registration': async () => ({}),
  'dynamic registration with a secret': async () => ({
    identity: { metadata: { token_endpoint_auth_method: 'client_secret_post' } },
  }),
  async 'a metadata document'() {
    const host = await startDocumentHost()
    const clientMetadataUrl = host.publish({ client_name: 'Task Agent', redirect_uris: [agentRedirectUri] })
    return { config: { outbound: host.outbound }, identity: { clientMetadataUrl } }
  },
}

describe.each(Object.entries(sdks))('%s', (name, sdk) => {
  /** On a 403, SDK 1 only refreshes, which never adds a scope. Its host must drop the refresh token and try again. */
  async function stepUp(agent, ...call) {
    if (name === 'SDK 1') {
      await expect(agent.call(...call)).rejects.toThrow('403 after trying upscoping')
      expect(scopesOf(agent)).toEqual(['tasks.read'])
      delete agent.saved.tokens.refresh_token
      await agent.connect()
    }
    return agent.call(...call)
  }

  test.each(Object.entries(waysToRegister))(
    'gets in by the URL alone and %s, calls a tool, steps up, refreshes and is cut off',
    async (_, prepare) => {
      const { config, identity } = await prepare()
      const { url, server } = await startTasksServer(config)
      const ada = willingUser(server)
      const agent = createAgent(sdk, url, ada.approve, identity)

      expect(await agent.call('list_tasks')).toEqual([])
      expect(scopesOf(agent)).toEqual(['tasks.read'])
      expect(decodeJwt(agent.saved.tokens.access_token)).toMatchObject({
        aud: url,
        sub: 'u-ada',
        client_id: identity?.clientMetadataUrl ?? expect.stringMatching(/^dcr-/),
      })

      const task = await stepUp(agent, 'add_task', { title: 'Water the plants' })
      expect(scopesOf(agent)).toEqual(['tasks.read', 'tasks.write'])
      expect(ada.asked.map(({ text }) => text.includes('Add and finish tasks'))).toEqual([false, true])

      const before = agent.saved.tokens
      letTokenExpire()
      expect(await agent.callUnattended('list_tasks')).toEqual([task])
      expect(agent.saved.tokens.refresh_token).not.toBe(before.refresh_token)
      expect(scopesOf(agent)).toEqual(['tasks.read', 'tasks.write'])

      await cutOff(ada)
      const outcome = () => agent.callUnattended('list_tasks').catch((error) => error)
      await expect.poll(outcome, patiently).toBeInstanceOf(sdk.UnauthorizedError)
      expect(agent.saved.tokens).toBeUndefined()

      // The user can let it in again.
      expect(await agent.call('list_tasks')).toEqual([task])
      expect(ada.asked).toHaveLength(3)
    },
  )

  test("an agent without a refresh token steps up by itself, and cannot touch another user's task", async () => {
    const { url, server } = await startTasksServer()
    const identity = { metadata: { grant_types: ['authorization_code'] } }
    const [adas, bos] = ['ada', 'bo'].map((username) =>
      createAgent(sdk, url, willingUser(server, username).approve, identity),
    )
    for (const agent of [adas, bos]) await agent.call('list_tasks')
    const { id } = await adas.call('add_task', { title: 'Hers' })

    await expect(bos.call('finish_task', { id })).rejects.toThrow(/denied/)
    expect(await bos.call('list_tasks')).toEqual([])
    expect(await adas.call('finish_task', { id })).toMatchObject({ done: true })
  })

  test('registers anew once its registration is gone', async () => {
    const { url, server } = await startTasksServer()
    const agent = createAgent(sdk, url, willingUser(server).approve)
    await agent.call('list_tasks')
    const { client_id } = agent.saved.client

    await server.instance.selfRegisteredClients.delete(client_id)
    letTokenExpire()
    expect(await agent.call('list_tasks')).toEqual([])
    expect(agent.saved.client.client_id).not.toBe(client_id)
  })
})
