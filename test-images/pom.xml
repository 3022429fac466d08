<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>dev.blkmimic</groupId>
    <artifactId>blkmimic-parent</artifactId>
    <version>0.2.0</version>
  </parent>

  <artifactId>blkmimic-test-images</artifactId>
  <description>Builds and boots guests, and holds the tests that need them.</description>

  <dependencies>
    <dependency>
      <groupId>dev.blkmimic</groupId>
      <artifactId>blkmimic-test-harness</artifactId>
      <scope>test</scope>
    </dependency>
  </dependencies>
</project>
