import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import express from 'express'
import * as caller from 'postern/client'
import { protect } from 'postern/express'
import { clientCertificate, signature } from 'postern/guard'
import { Agent } from 'undici'
import { expect, onTestFinished, test, vi } from 'vitest'
import { authorityIn } from '../../../../src/server/ops/ca/authority.js'
import { clientOf, guardOf, newSecret } from '../../../support/callers.js'
import { folderWith, start } from '../../../support/cli.js'
import { serveOnLoopback } from '../../../support/loopback-server.js'
import { freePort } from '../../../support/ports.js'

// Each proxy terminates TLS on `port` with the files in `tls`, and forwards to `upstream` with another Host.
const proxies = {
  nginx: {
    command: (folder) => ['/usr/sbin/nginx', ['-p', folder, '-c', 'config', '-e', 'stderr']],
    config: ({ port, tls, upstream }) => `
      daemon off; master_process off; pid pid; events {}
      http {
        access_log off;
        ${['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((kind) => `${kind}_temp_path temp;`).join(' ')}
        server {
          listen 127.0.0.1:${port} ssl;
          ssl_certificate ${tls}/cert.pem;
          ssl_certificate_key ${tls}/key.pem;
          ssl_verify_client optional_no_ca;
          location / {
            proxy_pass ${upstream};
            proxy_set_header X-Client-Cert $ssl_client_escaped_cert;
          }
        }
      }`,
  },
  Caddy: {
    command: () => ['caddy', ['run', '--config', 'config', '--adapter', 'caddyfile']],
    config: ({ port, tls, upstream }) => `{
        admin off
        auto_https off
        servers {
          protocols h1
          strict_sni_host insecure_off
        }
      }
      :${port} {
        bind 127.0.0.1
        tls ${tls}/cert.pem ${tls}/key.pem {
          client_auth {
            mode request
          }
        }
        reverse_proxy ${upstream} {
          header_up Host {upstream_hostport}
          header_up X-Client-Cert {tls_client_certificate_der_base64}
        }
      }`,
  },
}

test.each(Object.entries(proxies))(
  'behind %s, a forwarded certificate and a signature each name their caller',
  async (_, proxy) => {
    const folder = folderWith()
    const ca = authorityIn(folder)
    await ca.init({ trustDomain: 'shop.example' })
    const tls = (await ca.issue({ name: 'proxy', addresses: ['127.0.0.1'] })).result.folder
    await ca.issue({ name: 'orders' })
    const pem = (name) => ({ file: join(folder, 'services/orders', `${name}.pem`) })

    const [port, secret] = [await freePort(), newSecret()]
    const baseUrl = `https://127.0.0.1:${port}`
    const { guard, lastReason } = guardOf(
      clientCertificate({
        ca: pem('ca'),
        callers: { orders: { identities: 'spiffe://shop.example/orders' } },
        header: 'X-Client-Cert',
        trustProxy: ['127.0.0.1'],
      }),
      signature({ baseUrl, callers: { billing: { secrets: secret } } }),
    )
    const upstream = await serveOnLoopback(
      express().use(protect(guard), (req, res) => res.json(req.principal.name)),
    )
    writeFileSync(join(folder, 'config'), proxy.config({ port, tls, upstream }))
    const env = { XDG_CONFIG_HOME: folder, XDG_DATA_HOME: folder }
    const { output } = start(...proxy.command(folder), { cwd: folder, env })

    const orders = clientOf(
      baseUrl,
      caller.clientCertificate({ cert: pem('cert'), key: pem('key'), ca: pem('ca') }),
      { circuitBreaker: false },
    )
    await vi.waitFor(async () => expect((await orders.get('/')).body, output.stderr).toBe('orders'), 20_000)

    const dispatcher = new Agent({ connect: { ca: readFileSync(pem('ca').file) } })
    onTestFinished(() => dispatcher.close())
    const withoutCertificate = (url, init) => fetch(url, { ...init, dispatcher })
    const billing = clientOf(baseUrl, caller.signature({ caller: 'billing', secret }), {
      fetch: withoutCertificate,
    })
    const signed = await billing.fetch('/a%2Fb?q=1+1', { method: 'POST', body: '{"qty": 2.0}' })
    expect(await signed.json(), lastReason()).toBe('billing')

    const headers = { 'x-client-cert': encodeURIComponent(readFileSync(pem('cert').file, 'utf8')) }
    expect((await withoutCertificate(baseUrl, { headers })).status).toBe(401)
  },
)
