<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>dev.blkmimic</groupId>
    <artifactId>blkmimic-parent</artifactId>
    <version>0.2.0</version>
  </parent>

  <artifactId>blkmimic-hypervisor-shim</artifactId>
  <description>The front ends that guests attach to.</description>

  <dependencies>
    <dependency>
      <groupId>dev.blkmimic</groupId>
      <artifactId>blkmimic-backend</artifactId>
    </dependency>
    <dependency>
      <groupId>org.bouncycastle</groupId>
      <artifactId>bcprov-jdk18on</artifactId>
    </dependency>
    <dependency>
      <groupId>dev.blkmimic</groupId>
      <artifactId>blkmimic-test-harness</artifactId>
      <scope>test</scope>
    </dependency>
  </dependencies>
</project>
