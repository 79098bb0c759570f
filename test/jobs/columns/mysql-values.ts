/** For each type: its lake type as DuckDB names it, and values in SQL. A pair is a value and how DuckDB prints it. */
const text = (...values: string[]) => values.map((value) => [`'${value}'`, value]);

const COMMON_VALUES = {
  'tinyint(1)': ['TINYINT', '0', '7', '-3', '-128'],
  'tinyint unsigned': ['SMALLINT', '255'],
  smallint: ['SMALLINT', '-32768'],
  'smallint unsigned': ['INTEGER', '65535'],
  mediumint: ['INTEGER', '-8388608'],
  int: ['INTEGER', '-2147483648'],
  'int(12) zerofill': ['BIGINT', '4294967295', '10'],
  bigint: ['BIGINT', '-9223372036854775808'],
  'bigint unsigned': ['DECIMAL(20,0)', '18446744073709551615'],
  'decimal(12,2)': ['DECIMAL(12,2)', '-9999999999.99', '0.00', '100.10'],
  'decimal(8,2) zerofill': ['DECIMAL(8,2)', '1.50'],
  'decimal(65,30)': ['VARCHAR', `${'9'.repeat(35)}.${'9'.repeat(30)}`],
  'decimal(65,10)': ['DECIMAL(38,7)', ['-12.1234567', '-12.1234567']],
  float: ['FLOAT', '3.402823e+38', '1.2345678', '1e-38', '16777216.0'],
  'float(7,2)': ['FLOAT', '123.45'],
  double: [
    'DOUBLE',
    '1.7976931348623157e+308',
    '-2.2250738585072014e-308',
    '-1.2345678901234568e-15',
    '0.30000000000000004',
    '0.0',
  ],
  'double(10,2)': ['DOUBLE', '-0.25'],
  'bit(1)': ['BOOLEAN', 'true', 'false'],
  'bit(9)': ['BIGINT', '511', '49'],
  'bit(64)': ['DECIMAL(20,0)', '18446744073709551615'],
  year: ['SMALLINT', '2155', '0'],
  date: ['DATE', ...text('0001-01-01', '1582-10-10', '9999-12-31'), ["'0000-01-01'", '0001-01-01 (BC)']],
  'datetime(6)': [
    'TIMESTAMP',
    ...text('0001-01-01 00:00:00', '1582-10-10 01:02:03.000004', '1899-06-01 12:00:00', '9999-12-31 23:59:59.999999'),
  ],
  'timestamp(6)': [
    'TIMESTAMP WITH TIME ZONE',
    ["'2024-07-01 16:00'", '2024-07-01 07:00:00+00'],
    ["'2038-01-19 12:14:07.999999'", '2038-01-19 03:14:07.999999+00'],
  ],
  'time(6)': ['VARCHAR', ...text('-838:59:58.999999', '24:00:00.000000')],
  'char(6)': ['VARCHAR', ...text('ab', ' a', '')],
  'varchar(6)': ['VARCHAR', ...text('ab ', '😀 ß 日本', 'a|b')],
  'varchar(6) character set latin1': ['VARCHAR', ...text('é€'), ["X'C381'", 'Ã\u0081']],
  'varchar(6) character set sjis': ['VARCHAR', ...text('日本')],
  'text character set utf16': ['VARCHAR', ...text('😀')],
  longtext: ['VARCHAR', ...text('line\nbreak\t"'), ["'a\\0b'", 'a\0b']],
  'binary(3)': ['BLOB', ["X'FF'", '\\xFF\\x00\\x00']],
  blob: ['BLOB', ["X'00FF0A2C'", '\\x00\\xFF\\x0A,'], ["''", '']],
  "enum('a','so so')": ['VARCHAR', ...text('so so')],
  "set('a','b')": ['VARCHAR', ...text('a,b', '')],
  point: ['BLOB', ['POINT(0, 0)', `${'\\x00'.repeat(4)}\\x01\\x01${'\\x00'.repeat(19)}`]],
};

export const MARIADB_VALUES = {
  ...COMMON_VALUES,
  json: ['VARCHAR', ...text('{"b":1,  "a": [1.10]}')],
  uuid: ['VARCHAR', ...text('a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11')],
  inet6: ['VARCHAR', ...text('2001:db8::1')],
};

export const MYSQL_VALUES = { ...COMMON_VALUES, json: ['VARCHAR', ...text('{"a": [1.1, "😀"], "b": 1}', 'null')] };
