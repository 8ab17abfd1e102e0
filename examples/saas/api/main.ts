import 'reflect-metadata'
import { Module } from '@nestjs/common'
import { NestFactory } from '@nestjs/core'
import { bearer } from 'postern-sdk/guard'
import { PosternModule } from 'postern-sdk/nestjs'
import { InvoicesController } from './invoices.controller.js'
import { ProjectsController } from './projects.controller.js'

const { AUTHORITY = '', API_URL = '', API_SECRET = '' } = process.env

/** With its secret the API follows the revocation feed, so a removed member's token fails within a second. */
const tokens = bearer({ authority: AUTHORITY, audience: 'ledger', secret: API_SECRET })

@Module({
  imports: [PosternModule.forRoot({ schemes: [tokens] })],
  controllers: [ProjectsController, InvoicesController],
})
class LedgerModule {}

const app = await NestFactory.create(LedgerModule, { logger: ['warn', 'error'] })
const { port, hostname } = new URL(API_URL)
await app.listen(port, hostname)
console.log(`The API listens at ${API_URL}`)
