import 'reflect-metadata'
import { Module } from '@nestjs/common'
import { NestFactory } from '@nestjs/core'
import { bearer } from 'postern-sdk/guard'
import { PosternModule } from 'postern-sdk/nestjs'
import { InvoicesController } from './invoices.controller.js'
import { ProjectsController } from './projects.controller.js'

const { AUTHORITY = '', API_URL = '' } = process.env

@Module({
  imports: [PosternModule.forRoot({ schemes: [bearer({ authority: AUTHORITY, audience: 'ledger' })] })],
  controllers: [ProjectsController, InvoicesController],
})
class LedgerModule {}

const app = await NestFactory.create(LedgerModule, { logger: ['warn', 'error'] })
const { port, hostname } = new URL(API_URL)
await app.listen(port, hostname)
console.log(`The API listens at ${API_URL}`)
