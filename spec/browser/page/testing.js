import * as testing from 'tickwork/testing';
import { libraryCases } from '../../package/programs/library-cases.mjs';

Object.assign(globalThis, { testing, libraryCases });
